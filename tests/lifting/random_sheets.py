"""Seeded edits of the kinds that people make: rules, columns of their own, constants, and changed equations."""

import random
import re

import openpyxl
from openpyxl.formula.translate import Translator
from openpyxl.utils import get_column_letter
from openpyxl.workbook.defined_name import DefinedName

CONSTANTS = {"limit": 900.0, "weight": 0.35, "delay": 3.0, "price": 4.35}
# No other column reads one of these, since TRUE is a number to LibreOffice, but not to Excel, which we follow.
LOGICAL = re.compile(r"\{\w+\}>\{\w+\}|0\.1\*.*")
FIRST = 5  # the row of day 1 on Model


class Editor:
    """In a formula, `{P}` is P's cell in that row, `{P-1}` the one above, `{P_}` its letters and `{P#}` its number."""

    def __init__(self, path, seed):
        self.random = random.Random(seed)
        self.book = openpyxl.load_workbook(path)
        self.sheet = self.book["Model"]
        self.columns = {cell.value: cell.column for cell in self.sheet[FIRST - 1] if cell.value}
        self.last = self.sheet.max_row
        self.own = []
        constants = self.book.create_sheet("My numbers")
        for row, (name, value) in enumerate(CONSTANTS.items(), 2):
            constants.cell(row, 1, name), constants.cell(row, 2, value)
        constants["A7"], constants["B7"] = "twice the limit", "=B2*2"
        for row, cells in enumerate([(0, 1.0, "low"), (400, 0.8, "middle"), (1500, 0.55, "high")], 10):
            for column, value in enumerate(cells, 4):
                constants.cell(row, column, value)
        self.book.defined_names["limit"] = DefinedName("limit", attr_text="'My numbers'!$B$2")

    def spelled(self, formula, row):
        fields = {"first": FIRST, "last": self.last, "weight": "'My numbers'!$B$3", "delay": "'My numbers'!$B$4"}
        fields |= {"price": "'My numbers'!$B$5", "twice": "'My numbers'!$B$7", "levels": "'My numbers'!$D$10:$F$12"}
        for symbol, column in self.columns.items():
            letters = get_column_letter(column)
            fields |= {symbol: f"{letters}{row}", f"{symbol}_": letters, f"{symbol}#": column}
            fields |= {f"{symbol}-{lag}": f"{letters}{max(1, row - lag)}" for lag in range(1, 9)}
        return "=" + formula.format_map(fields)

    def fill(self, symbol, formula, first_day=1, last_day=None):
        top = FIRST + first_day - 1
        cell = self.sheet.cell(top, self.columns[symbol])
        text = self.spelled(formula, top)
        for row in range(top, (FIRST + last_day - 1 if last_day else self.last) + 1):
            moved = self.sheet.cell(row, cell.column)
            moved.value = Translator(text, cell.coordinate).translate_formula(moved.coordinate)

    def add_column(self):
        name = f"mine{len(self.columns)}"
        self.columns[name] = self.sheet.max_column + 1
        self.sheet.cell(FIRST - 1, self.columns[name], name)
        formulas = [self.value(name)]
        self.fill(name, formulas[0], self.random.choice([1, 1, 1, 9]))
        if self.random.random() < 0.25:
            formulas.append(self.value(name))
            self.fill(name, formulas[1], self.random.randint(10, 25))
        if self.random.random() < 0.15:
            self.sheet.cell(FIRST + self.random.randint(0, 20), self.columns[name]).value = self.random.choice(
                [7, "none"]
            )
        if not any(LOGICAL.fullmatch(each) for each in formulas):
            self.own.append(name)

    def value(self, name):
        pick = self.random.choice
        x, y = (pick(["P", "I2", "AP", "PI", "CD", "T", "icf", *self.own]) for _ in range(2))
        return pick(VALUES).replace("{X", "{" + x).replace("{Y", "{" + y).replace("{SELF", "{" + name)

    def add_rule(self):
        symbol = self.random.choice(list(RULES))
        first = self.random.choice([2, 2, 9, 15])
        self.fill(symbol, self.random.choice(RULES[symbol]), first, self.random.choice([None, None, first, first + 8]))

    def edit_equation(self):
        symbol = self.random.choice(list(EQUATIONS))
        self.fill(symbol, EQUATIONS[symbol], self.random.choice([2, 12]))


# X and Y stand for any columns, and SELF for the new one.
VALUES = [
    "{X}*{weight}+{Y}/7-{price}",
    "{X}/{Y}",
    "IFERROR({X}/{Y},-1)",
    "{X}-N({X-1})",
    "N({SELF-1})*0.9+{X}",
    "SUM({X-6}:{X})",
    "AVERAGE({X-3}:{X})",
    "SUM({X_}${first}:{X})",
    "MAX({X_}${first}:{X})",
    "MIN({X-4}:{X},limit)",
    "COUNT({X-8}:{X})",
    'COUNTIF({X_}${first}:{X},">"&limit)',
    'SUMIF({Y_}${first}:{Y},">=1",{X_}${first}:{X})',
    "SUMIF(${n_}${first}:${n_}${last},{n}-{delay},${X_}${first}:${X_}${last})",
    'SUMIFS({X_}:{X_},{n_}:{n_},"<="&{n},{n_}:{n_},">"&{n}-{lp})',
    "SUMPRODUCT(({n_}${first}:{n}>{n}-20)*{P_}${first}:{P})",
    "SUMPRODUCT({P_}${first}:{P},EXP(-({n}-{n_}${first}:{n})/{delay}))",
    "IF({n}>{delay},OFFSET({X},-{delay},0),0)",
    "IF({n}>{lp},SUM(OFFSET({X},1-{lp},0,{lp},1)),0)",
    "IF({n}>{lp},INDEX({X_}:{X_},ROW()-{lp}),0)",
    'IF({n}>2,INDIRECT("{X_}"&ROW()-2),0)',
    "IF({n}>{lp},INDIRECT(ADDRESS(ROW()-{lp},{X#})),0)",
    "IFERROR(INDEX(${P_}${first}:${P_}${last},MATCH({n}-{delay},${n_}${first}:${n_}${last},0)),0)",
    "IF({n}>{rp},LOOKUP({n}-{rp},{n_}${first}:{n},{AP_}${first}:{AP}),0)",
    "VLOOKUP({P},{levels},2)",
    "VLOOKUP({I2},{levels},3,TRUE)",
    'IF({X}>limit,"shut","open")',
    'IF({X}="shut",1,0)',
    'IF({X}>{twice},{Y},"")',
    'IF({X}="",0,1)',
    "{X}>{Y}",
    "({X}>=limit)*({Y}<>0)",
    "IF(AND({P}>limit,OR({n}<12,{n}>=18)),{X},{Y})",
    "IF(ISNUMBER({X}),{X},0)",
    "IF(ISBLANK({X}),1,IF(ISTEXT({X}),2,IF(ISERROR({X}),3,4)))",
    "ROUND({X},1)+ROUNDUP({Y}/10,0)-ROUNDDOWN({P},-1)",
    "INT({price}*100)+TRUNC(-{X})+MOD({n},7)",
    "CEILING({P},50)-FLOOR({I2},25)+MROUND(ABS({AP}),5)",
    "SQRT({X}-100)",
    "LN({X})+LOG10({P})",
    "EXP(-{X}/100000)^2*ABS({Y})",
    "-{X}^2%",
    "CHOOSE(MOD({n},3)+1,{X},{Y},0)",
    "WEEKDAY({date})+WEEKDAY({date},2)*10+MONTH({date})*100+DAY({date})+YEAR({date})",
    "IF({date}>=DATE(2021,2,20),{X},0)",
    "{X}/${TN1_}${first}",
    "0.1*{n}*3=0.3*{n}",
    "SUM({DAS}:{DT})",
    "SUMPRODUCT((MONTH({date_}${first}:{date})=MONTH({date}))*{AP_}${first}:{AP})",
]
RULES = {
    "icf": [
        "IF({I2-1}>limit,0.4,1)",
        "IF({P-1}>{twice},0.3,IF({P-1}<limit,1,{icf-1}))",
        "VLOOKUP({P-1},{levels},2)",
        "1/(1+AVERAGE({PI-1},{AP-1})/limit)",
        "IF(SUM({AP-7}:{AP-1})>{twice},1-{weight},1)",
        "IF(WEEKDAY({date},2)>5,{weight},1)",
    ],
    "frI": ["2*{fr}", "MIN(0.5,{fr}+{I2-1}/100000)"],
    "T": ["MIN(limit,ROUND(MAX(0,{P-1})/10,0))"],
    "v": ["MIN(0.4,{v-1}+IF({CD-1}>5,0.01,0))"],
    "UP": ["IF(MOD({n},{delay})=0,{P-1}/100,0)"],
    "rpI": ["IF({I2-1}>limit,{delay}+1,8)"],
}
EQUATIONS = {
    "cr": "{RM}/{N_night}",
    "beta": "{pfc}/{lp}*(1+{weight}*SIN({n}/5))",
    "DT": "IF({n}>{delay},OFFSET({PI},-{delay},0)*{frI},0)",
    "RT": "0.9*SUMPRODUCT(({due_R_}${first}:{due_R}={n})*{PI_}${first}:{PI})",
    "due_R": "{n}+{rp}-{lp}+1",
    "AP_night": "ROUND(MAX(0,{p}*{RM}),0)",
}
