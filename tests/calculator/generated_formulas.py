"""Seeded formulas that use every trusted function, for LibreOffice to calculate.

LibreOffice takes TRUE for the number 1, and Excel does not. So logical values are used only as conditions and in
arithmetic here, and Excel's own workbooks settle the rest. The formulas also avoid two faults of LibreOffice 7:
COUNTIFS misses empty cells at the ends of a range, and SUMPRODUCT drops an error that stands beside text.
"""

import random
import re
from dataclasses import dataclass

import openpyxl
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.formula import ArrayFormula
from openpyxl.worksheet.table import Table

ROWS = 12
WORDS = ["alpha", "Beta", "beta", "gamma ray", "delta", "Delta force", "o", "omega", "what?", "a*b", "[x]", "検査"]
HEADERS = ["day", "rate", "count", "mixed", "word", "falling", "faulty", "sorted", "when"]
_NEWER = r"\b(IFS|IFNA|SWITCH|XOR|M..IFS|CONCAT|DAYS|ISOWEEKNUM|[A-Z]+\.[A-Z.]+|XLOOKUP|XMATCH|LET)\("

NUMBERS = """
{x}+{x} | {x}-{x} | {x}*{x} | {x}/{x} | {x}+{x}*{x} | -{x} | {x}% | --{x} | {x}+-{a}^2 | {x}--{a}^2 | -{a}^2 | +{x}
{p}^{small} | {a}^{k} | 2^-{k}^2 | POWER({p},{small}) | ({x}>{x})*{x} | ({x}<={x})+({x}<>{x}) | {any}*1 | {any}+{any}
IF({test},{x},{x}) | IF({x},1,) | IFERROR({x}/{k},{x}) | IFNA({any}*1,7) | IFS({test},{x},{test},{x}) | N({any})
CHOOSE({k},{x},{x},{x}) | SWITCH({k},1,{x},2,{x},{x}) | SWITCH({word},"beta",1,"o",2)
ABS({x}) | SIGN({x}) | SQRT({x}) | EXP({small}) | LN({x}) | LOG10({x}) | LOG({p}) | LOG({p},{k}+2) | PI()*{x}
SIN({a}) | COS({a}) | TAN({a}) | ATAN({x}) | TANH({small})
SINH({small}) | COSH({small}) | ASIN({small}) | ACOS({small})
RADIANS({x}) | DEGREES({x}) | FACT({k}*7) | EVEN({a}) | ODD({a}) | MOD({whole},{k}) | MOD({a},0.25) | QUOTIENT({a},{a})
ROUND({edge},{digits}) | ROUNDUP({edge},{digits}) | ROUNDDOWN({edge},{digits}) | TRUNC({edge},{digits}) | TRUNC({edge})
INT({edge}) | ROUND({any},0) | MROUND({p},{step}) | FLOOR({edge},{step}) | CEILING({edge},{step})
FLOOR.MATH({edge}) | FLOOR.MATH({a},{step}) | CEILING.MATH({edge}) | CEILING.MATH({a},-{step})
SUM({range}) | SUM({cell},{range},{x}) | MAX({range},{cell}) | MIN({range}) | MAX({x},{x}) | MIN({x},{cell},{x})
AVERAGE({range},{cell}) | PRODUCT({range}) | SUMSQ({range})
COUNT({range},{cell}) | COUNTA({range}) | COUNTBLANK({range})
MEDIAN({range}) | LARGE({range},{k}) | SMALL({range},{k}) | STDEV({range}) | STDEV.S({range}) | STDEVP({range})
STDEV.P({range}) | VAR({range}) | VAR.S({range}) | VARP({range}) | VAR.P({range}) | SUM({{1,2;3,-4}}*{a})
SUMPRODUCT({line},{numbers}) | SUMPRODUCT(({line}{is}{key})*{numbers}) | SUMPRODUCT(--({numbers}{is}{numbers}),{line})
SUMPRODUCT({numbers}/{numbers}) | SUMPRODUCT(ISNUMBER({line})*ROW({line})) | SUMPRODUCT(MAX({numbers}*{numbers}))
SUMPRODUCT(TRUNC({numbers}/2)-INT({numbers})) | SUMPRODUCT(ABS({numbers})^2) | SUMPRODUCT(--(Data!A:A={key}),Data!B:B)
SUMPRODUCT(EXP(-Data!A2:A13/{p})*{numbers}) | SUMPRODUCT(LOOKUP(Data!A2:A13+{k},Data!A2:A13,{numbers})*{numbers})
SUMPRODUCT(SUMIF(Data!C2:C13,Data!A2:A5,{numbers})) | SUMPRODUCT(ROUND({numbers},1)*COLUMN(Data!A1:C1))
SUMIF({line},{criterion}) | SUMIF({line},{criterion},{line})
SUMIF(Data!C:C,{criterion},Data!B:B) | COUNTIF({range},{criterion})
SUMIFS({line},{line},{criterion},{numbers},">0") | AVERAGEIF({line},{criterion},{numbers})
AVERAGEIFS({line},{line},{criterion})
MAXIFS({numbers},{line},{criterion}) | MINIFS({numbers},{line},{criterion})
COUNTIFS({line},{criterion},{numbers},"<5")
COUNTIF(Data!I2:I13,">=2021-03-{day}") | COUNTIF(Data!E2:E13,{pattern})
MATCH({key},{line},0) | MATCH({key},{numbers}) | MATCH({key},Data!F2:F13,-1)
MATCH({pattern},Data!E2:E13,0) | MATCH({key},Data!A:A)
VLOOKUP({key},Data!A2:C13,{k}) | VLOOKUP({key},Data!A:F,{k},FALSE)
VLOOKUP({pattern},Data!E2:F13,2,0) | VLOOKUP({word},Data!H2:I13,2)
HLOOKUP("count",Data!A1:F13,{k}+1,FALSE) | HLOOKUP({key},{{1,4,9;0.5,0.25,2}},2) | LOOKUP({key},Data!A2:C13)
LOOKUP({key},Data!A2:A13,{numbers}) | LOOKUP({key},{{1,4,9;0.5,0.25,2}}) | LOOKUP(2,1/({numbers}>{key}),Data!A2:A13)
INDEX({numbers},{k}+1) | INDEX(Data!A2:C13,{k}+1,{k}+1)
SUM(INDEX(Data!A2:C13,0,{k})) | SUM(Data!B2:INDEX(Data!B2:B13,{k}+1))
OFFSET(Data!B5,{whole},{k}-2)*1 | SUM(OFFSET(Data!A4,{k},0,{k},2))
INDIRECT("Data!B"&{k}+2) | INDIRECT("Data!R"&{k}+2&"C3",FALSE)
INDIRECT(ADDRESS({k}+2,2,,,"Data")) | ROW({cell})+COLUMN({cell}) | ROWS({range})*COLUMNS({range})
SUM(Days[rate]) | SUM(Days[[day]:[count]]) | ROWS(Days[[#All],[rate]])
COUNTA(Days[[#Headers],[day]:[word]]) | SUM(rates)*first
DATE(2021,{whole},{whole}*9) | YEAR({date}) | MONTH({date}) | DAY({date})
WEEKDAY({date}) | WEEKDAY({date},{k}) | ISOWEEKNUM({date})
EDATE({date},{whole}) | EOMONTH({date},{whole}) | DAYS({date},{date})
DATEDIF({date}-999,{date},"d") | TIME({k},{k}*9,{k})
DATEVALUE("2021-03-{day}") | "2021-03-{day}"+{k} | VALUE({a}&"")
LEN({text}) | FIND("a",{text}) | SEARCH("A",{text},{k})
NORM.DIST({a},{a},{p},{flag}) | NORMDIST({a},1,{p},{flag})
NORM.S.DIST({small},{flag}) | LOGNORM.DIST({p},{small},{p},{flag})
GAMMA.DIST({p},{p},{p},{flag}) | GAMMADIST({p},2,{p},{flag})
WEIBULL.DIST({p},2,{p},{flag}) | WEIBULL({p},0.5,{p},{flag})
EXPON.DIST({p},{share},{flag}) | EXPONDIST({p},{share},{flag}) | POISSON.DIST({k},{p},{flag}) | POISSON({k},{p},{flag})
BINOM.DIST({k},9,{share},{flag}) | BINOMDIST({k},9,{share},{flag})
NORM.INV({share},{a},{p}) | NORMINV({share},{a},{p})
NORM.S.INV({share}) | NORMSINV({share}) | GAMMA.INV({share},{p},{p}) | GAMMAINV({share},{p},{p}) | GAMMALN({p})
"""
CONDITIONS = """
{x}{is}{x} | {any}{is}{any} | {word}{is}{word} | {a}+0.1+0.2{is}{a}+0.3
0.1*{k}{is}{k}/10 | {cell}="" | TRUE() | FALSE()
AND({test},{test}) | OR({test},{cell}) | XOR({test},{test},{test}) | NOT({test}) | AND({range}) | OR({range})
ISBLANK({cell}) | ISNUMBER({any}) | ISTEXT({any}) | ISNONTEXT({any}) | ISLOGICAL({x}>0) | ISERROR({x}) | ISERR({any})
ISNA({any}) | ISNA(NA()) | ISODD({a}) | ISEVEN({a}) | EXACT({word},{word})
"""
TEXTS = """
{any}&{any} | ROUND({a}/7,12)&"" | {a}/1000&""
CONCATENATE({any},"-",{x}) | CONCAT({range},{word}) | TRIM("  a  "&{word}&" ")
LEFT({text},{k}) | LEFT({text}) | RIGHT({text},{k}) | MID({text},{k},{k}) | UPPER({text}) | LOWER({text})
SUBSTITUTE({text},"a",{word}) | CHAR(60+{k}*9) | ADDRESS({k},{k}*20,{k})
"""
ARRAY_FORMULAS = """
SUM(IF({numbers}>{key},{line})) | MAX(IF({line}={key},{numbers},-1)) | SUM(IFERROR({numbers}/{line},0))
MATCH(1,({numbers}>{key})*({numbers}>0),0) | SUM(MOD(ROW({line}),3)*{numbers}) | AVERAGE(IF(ISNUMBER({line}),{line}))
"""
# LibreOffice 7 lacks these, so it gets the same thing in older words.
SPELLED_OUT = {
    "XLOOKUP({key},{line},{numbers},-1)": "IFERROR(INDEX({numbers},MATCH({key},{line},0)),-1)",
    "XLOOKUP({key},Data!A2:A13,{numbers},,-1)": "LOOKUP({key},Data!A2:A13,{numbers})",
    "XLOOKUP({key},Data!F2:F13,{numbers},,1)": "INDEX({numbers},MATCH({key},Data!F2:F13,-1))",
    "XLOOKUP({key},Data!C2:C13,{numbers},,0,-1)": "LOOKUP(2,1/(Data!C2:C13={key}),{numbers})",
    "XMATCH({pattern},Data!E2:E13,2)": "MATCH({pattern},Data!E2:E13,0)",
    "LET(_xlpm.u,{x},_xlpm.w,{range},_xlpm.u*SUM(_xlpm.w)-_xlpm.u)": "({x})*SUM({range})-({x})",
}


def templates(block):
    return [template.strip() for template in re.split(r"\||\n", block.strip())]


@dataclass
class Case:
    formula: str
    for_libreoffice: str
    is_array: bool = False


class Generator:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self._depth = 0

    def data(self):
        pick, sample = self.random.choice, self.random.sample
        days = sorted(sample(range(1, 20), ROWS))
        mixed = [lambda: None, lambda: pick(WORDS), self.decimal, self.decimal, lambda: pick(range(5))]
        faulty = sample(["=1/0", "=NA()", '=""', None, *range(ROWS - 4)], ROWS)
        columns = [
            days,
            [self.decimal() for _ in days],
            [pick(range(-1, 6)) for _ in days],
            [2, *(pick(mixed)() for _ in days[2:]), 1],  # COUNTIFS in LibreOffice 7 misses empty cells at either end
            sample(WORDS, ROWS),
            days[::-1],
            faulty,
            [f"{letter}{pick('aeo')}" for letter in "abcdefghijkl"],
            [44255 + day for day in days],
        ]
        return [HEADERS, *map(list, zip(*columns, strict=True))]

    def decimal(self):
        return round(self.random.uniform(-9, 20), self.random.choice([0, 1, 1, 2, 3]))

    def cases(self, repeats):
        for _ in range(repeats):
            for template in templates(NUMBERS) + templates(CONDITIONS) + templates(TEXTS):
                yield Case(*[self.filled(template)] * 2)
            for template in templates(ARRAY_FORMULAS):
                yield Case(*[self.filled(template)] * 2, is_array=True)
            for newer, older in SPELLED_OUT.items():
                parts = {name: self.part(name) for name in re.findall(r"{(\w+)}", newer)}
                yield Case(newer.format(**parts), older.format(**parts))

    def filled(self, template):
        formula = re.sub(r"(?<!{){([a-z]+)}", lambda slot: self.part(slot[1]), template)
        return formula.replace("{{", "{").replace("}}", "}")

    def part(self, name):
        pick, between = self.random.choice, self.random.randint
        top = between(1, ROWS)
        choices = {
            "a": lambda: pick([f"({self.decimal()})", f"Data!B{between(2, ROWS + 1)}"]),
            "x": self._number,
            "p": lambda: round(self.random.uniform(0.1, 12), 2),
            "small": lambda: f"({round(self.random.uniform(-1.2, 1.2), 2)})",
            "share": lambda: between(1, 99) / 100,
            "k": lambda: between(0, 4),
            "whole": lambda: f"({between(-6, 14)})",
            "digits": lambda: between(-1, 3),
            "step": lambda: pick([1, 5, 0.1, 0.25, 0.05]),
            "edge": lambda: self.filled(
                pick(["{a}*100", "{a}+0.05", "{a}+{a}", "{a}*{a}", "{share}+0.005", "{a}/0.1"])
            ),
            "key": lambda: pick([between(-1, 20), between(0, 5), between(0, 40) / 2]),
            "flag": lambda: pick(["TRUE", "FALSE"]),
            "day": lambda: f"{between(1, 28):02}",
            "date": lambda: between(43_800, 45_400),
            "is": lambda: pick(["=", "<>", "<", "<=", ">", ">="]),
            "test": lambda: self.filled("{a}{is}{key}"),
            "word": lambda: f'"{pick(WORDS)}"',
            "text": lambda: self.filled(pick(["{word}", "{cell}", "{a}"])),
            "pattern": lambda: (
                f'"{pick(["*a", "b*", "?eta", "*~?", "a~*b", "*l*a*", "?", "[x]", "DELTA", "検?", "z*"])}"'
            ),
            "criterion": lambda: self.filled(pick(["{key}", '"{is}"&{key}', '"{is}{k}"', "{pattern}", '"<>"&{word}'])),
            "cell": lambda: f"Data!{pick('ABCDDDEGK')}{between(1, ROWS + 2)}",
            "any": lambda: self.filled(pick(["{cell}", "{cell}", "{a}", "{word}", '"{k}"'])),
            "numbers": lambda: "Data!{0}2:{0}13".format(pick("ABCF")),
            "line": lambda: "Data!{0}2:{0}13".format(pick("ABCCDDEG")),
            "range": lambda: f"Data!{pick('ABCD')}{top}:{pick('DDDEG')}{between(top, ROWS + 3)}",
        }
        return str(choices[name]())

    def _number(self):
        """A plain number, or now and then a formula of its own."""
        if self._depth >= 2 or self.random.random() < 0.6:
            return self.part("a")
        self._depth += 1
        inner = self.filled(self.random.choice(templates(NUMBERS)))
        self._depth -= 1
        return f"(({inner})*1)"


def save(path, data, formulas):
    """The formulas go down column A of a second sheet, each with whether it is an array formula. No value is stored."""
    book = openpyxl.Workbook()
    book.active.title = "Data"
    for row in data:
        book["Data"].append(row)
    book["Data"].add_table(Table(displayName="Days", ref=f"A1:I{ROWS + 1}"))
    book.defined_names["rates"] = DefinedName("rates", attr_text=f"Data!$B$2:$B${ROWS + 1}")
    book.defined_names["first"] = DefinedName("first", attr_text="Data!$A$2/2")
    sheet = book.create_sheet("Cases")
    for row, (formula, is_array) in enumerate(formulas, 1):
        text = "=" + re.sub(_NEWER, r"_xlfn.\1(", formula)
        sheet[f"A{row}"] = ArrayFormula(f"A{row}", text) if is_array else text
    book.save(path)
    return path
