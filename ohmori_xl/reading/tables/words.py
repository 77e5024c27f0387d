"""The words that the readers know, by purpose. To teach them a language, add to these lists.

Words only add to what the numbers and the layout show, so no list needs to be complete.
"""

import re
from fractions import Fraction

from ohmori_xl.base.patterns import when_needed


def _any(*patterns: str) -> re.Pattern[str]:
    return when_needed("|".join(patterns), re.IGNORECASE)


# Dates. The names of months and weekdays in other languages come from Babel.

ENGLISH_MONTHS = "january february march april may june july august september october november december"
OTHER_MONTHS = {"mrz": 3, "jänner": 1, "jän": 1, "setiembre": 9}  # in use, but not Babel's for those languages
NO_MONTHS = ("day", "days", "week", "weeks", "wk", "months", "years")  # not worth loading Babel for
COMMON_LANGUAGES = "de fr es"  # in which any beginning of a month's name will do, with or without a year
MORE_LANGUAGES = "pt it nl ca ro sv da nb fi et lv lt pl cs sk sl hr hu el bg ru uk tr id ms sw ar he hi bn th"
ORDINAL_ENDING = r"st|nd|rd|th|er|\.?[o°]"
WITHIN_A_DATE = r"\b(?:de|del|of|den|le)\b|\bd['’]|(?<=\d{4}) ?(?:г|года|р|року|r|roku)\.?$"
WEEKDAY = _any(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ?", r"\((.|[a-z]{3}|.曜日?)\)$|.曜日$")
YEAR_BEFORE_ERA = {"令和": 2018, "令": 2018, "r": 2018, "平成": 1988, "平": 1988, "h": 1988, "昭和": 1925, "s": 1925}
YEAR_MARK, MONTH_MARK, DAY_MARK = "年년", "月월", "日일"
FIRST_YEAR_OF_ERA = "元"
NTH, AFTER_A_DAY_NUMBER, AFTER_A_WEEK_NUMBER = "第?", "日目", "週目?"
BEFORE_A_DAY_NUMBER = r"(?:from )?(?:days?|d|n ?=|t ?=)[ _]?"
BEFORE_A_WEEK_NUMBER = r"(?:epi ?)?(?:weeks?|wk|w|kw|ew|se)\.?[ _]?"
NO_END = ("-", "end", "onward", "onwards", "ongoing", "open", "none", "以降")

# Headers of the columns that tell the time, in lower case and without spaces.

_TIME = "(?:day|date|week|n)"
_DAY_OF = "(?:d[ií]a|jour|giorno)(?:d[ei])?"
FROM_HEADER = (
    rf"{_TIME}?(?:from|start(?:s|ing)?|begin(?:s|ning)?|commencing|since)(?:on)?{_TIME}?|first{_TIME}"
    r"|weekof|effective(?:date|from)|開始[日週]?|始期|von|ab|desde"
    rf"|{_DAY_OF}(?:in[ií]cio|inicial|d[ée]but|inizio)|(?:start|ab|vanaf)[td]ag"
)
UNTIL_HEADER = (
    rf"{_TIME}?(?:to|until|till|through|thru|end(?:s|ing|ed)?|stop|finish|expir(?:es|y)|lifted)"
    rf"(?:on)?{_TIME}?|last{_TIME}|終了[日週]?|終期|bis|hasta"
    rf"|{_DAY_OF}(?:fi[mn]|final|fine)|(?:end|eind|bis)[td]ag"
)
DAY_HEADER = r"n|when|days?|day(?:no|number|index|ofmonth)|日|日数|日目|経過日数"
DATE_HEADER = r"dates?|日付|年月日|月日|datum|fecha"
WEEK_HEADER = (
    r"(?:iso|mmwr|epi|cdc|epidemiological|calendar|year|report(?:ing)?)*(?:weeks?|wk)(?:no|num|number)?"
    r"|週|週数|週番号|報告週|kw|(?:melde|kalender)?woche|semana(?:epi\w*)?|semaine|settimana"
)
LENGTH_HEADER = r"(?:duration|length|lasts|lasting)(?:in)?(?:days|weeks)?|(?:for|numberof)(?:days|weeks)|継続日数"
MONTH_HEADER = r"months?|mm|月|monat|mes|mois"
YEAR_HEADER = r"(?:iso|mmwr|epi)?(?:years?|yr|yyyy)|年|西暦|(?:melde)?jahr|año|ano|anno|année"
DAY_OF_MONTH_HEADERS = ("day", "dayofmonth", "date", "日")
NUMBER_OF_DAYS_HEADERS = ("days", "日数")
PERIOD_HEADERS = ("period", "期間")
BIRTH = _any(r"birth|\bdob\b|born|生年月日")

# Weeks.

WEEK = _any(r"week|\bwk|週")
MMWR_WEEKS = _any("mmwr|cdc|epi")
ISO_WEEKS = _any(r"iso|kw|週|\d{4}-?W\d\d")
WEEK_STARTING = _any("start|begin|commenc|week.?of|from|mmwr|epi.?week|開始")
WEEK_ENDING = _any("end(?!ar)|until|終了|まで")

# What is counted.

CASES = _any(r"case|confirm|positi[vf]|infe[ck]t|f(a|ä|ae)ll|casos|\bcasi?\b|陽性|感染|확진|确诊")
POSITIVE = _any("positi[vf]|陽性")  # and so no number of tests
AN_OUTCOME = _any(
    r"death|died|\bdead|deceas|fatalit|fallec|muert|defunc|[óo]bito|\bmort(s|es?|i|os)?\b|d[ée]c[èe]s|d[ée]c[ée]d|todes|"
    r"\btote|storben|overled|sterf|döda|avlid|zgon|умер|смерт|死|사망",
    r"recover|recuper|curad|gu[ée]ri|r[ée]tabli|guarit|genes[eu]|genez|herstel|выздор|回復|退院|治愈|완치",
)
OTHER_MEASURE = _any(AN_OUTCOME.pattern, r"test|hospital|icu|population|vaccin|\bbed")
OTHER_MEASURE_IN_A_ROW = _any(r"death|died|recover|\btests?\b|hospital|死亡")
USUAL_CASES_HEADER = _any("(new|daily|weekly|confirmed|reported)*cases")
PLAIN_CASES = _any("(confirmed|reported)*cases|observed|count")  # and nothing that could change its meaning
ALL_CASES = _any("((new|daily|weekly|total|confirmed)[ _]?)*(cases|confirmed)|感染者数?|陽性者数?")
SUPPRESSED = _any("suppressed|x")
NOT_A_CASE = _any("negative|neg$|not detected|not a case|discarded|ruled out|non.?case|control|陰性")

# What each count covers.

_DAYS = r"[ _-]?(days?|tage|d[ií]as|jours|giorni|dagen|日|일)"
NEW = _any(r"(?<![a-z])(new|neu|nuev|nuov|nouveau|nov[oa]s|nieuw)|新規|新增|신규")
DAILY = _any("daily|per.day|a day|/day|average|avg|mean|smooth|mittel|schnitt|medi[ao]|moyenne|平均|単日")
TOTAL = _any("cum|total|累計|累積")
RUNNING_TOTAL = _any("cum|kumul|so.?far|to.?date|累計|累積")
SEVEN_DAYS = _any(rf"week|((?<!\d)7|\bseven){_DAYS}|週")
TWO_WEEKS = _any(rf"(?<!\d)(14|fourteen)({_DAYS}|[ -]?d\b)|fortnight|\b(2|two)[ -]?weeks?")
A_MONTH = _any(rf"(?<!\d)(21|28|30)({_DAYS}|[ -]?d\b)|\b(3|4|three|four)[ -]?weeks?")
ROLLING_SUM = _any("(rolling|moving|trailing).?(sum|total)")
CASE_DEFINITION = _any("death|within")  # as in `deaths within 28 days of a test`
STOCK = _any("(?<![a-z])(a[ck]?t[iy][vw][eon]|actifs|currently|attualmente|prevalen)|現在|療養中|入院中")

# Columns that label the rows, and their labels.

IDENTIFIER = _any(
    r"\b(id|no|nr|code|fips|zip|postcode|age|agegroup|lat|latitude|long|lon|longitude|index|unnamed|flag)\b",
    "^#$|年齢|年代|番号|コード|フラグ",
)
NUMBER_OF = _any(r"\bno\.? (of\b|cases)|cases")  # and so no identifier
ROW_NUMBER_HEADERS = ("", "case", "patient", "row")
GROUP = _any("area|region|district|ward|group|sex|zone|site")
PLACE = _any("area|region|state|country|county|province|prefecture|city|district|location|都道府県|地域")
EDITION = _any("as.?of.*|issue|version|vintage|release.*|snapshot.*|edition")
WHOLE = _any("(grand )?total|all( ages| areas)?|world|both( sexes)?|overall|national|全国|全体|合計|総数|計")
FOOTER = _any(r"\b(totals?|subtotal|sum|mean|average|avg|max|min|peak|count|summe|gesamt)\b|[合小累総]計|平均|^計$")

# Names of inputs

NAMES = {
    "TN1": ("population size", "total population", "人口", "総人口", "全人口", "初期人口", "初期総人口"),
    "P1": ("初期感染者", "初期感染者数", "初日の感染者数"),
    "pfc": ("潜在的感染力", "潜在感染力", "潜在的感染能力", "感染力"),
    "lp": ("潜伏期間", "潜伏期", "潜伏日数"),
    "rp": ("回復期間", "回復日数", "治癒期間"),
    "rpI": ("隔離期間", "隔離日数"),
    "syr": ("発症率", "有症率", "有症状率", "発症割合"),
    "icf": ("感染対策係数", "感染防止係数", "感染制御係数"),
    "alI": ("隔離後の活動度", "隔離解除者の活動度"),
    "al": ("回復後の活動度", "回復者の活動度"),
    "alV": ("接種者の活動度", "ワクチン接種者の活動度"),
    "v": ("ワクチン接種率", "接種率"),
    "b": ("ブレイクスルー率", "ブレークスルー率", "ブレイクスルー感染率", "ブレークスルー感染率"),
    "T": ("検査数", "検査件数", "検査人数", "検査者数", "PCR検査数", "PCR検査件数"),
    "bp": ("検査バイアス",),
    "i": ("陽性者隔離率", "陽性者の隔離率"),
    "fr": ("市中致死率", "市中の致死率", "無症状者の致死率"),
    "frI": ("隔離者致死率", "隔離者の致死率", "隔離中の致死率"),
    "NAP": ("感受性者の流入", "感受性者流入数", "未感染者の流入"),
    "UP": ("感染者の流入", "感染者流入数", "流入感染者数"),
}

# Each of these could be more than one input, so the user is asked.
UNCLEAR_NAMES = {
    "致死率": ("fr", "frI"),
    "致命率": ("fr", "frI"),
    "死亡率": ("fr", "frI"),
    "隔離率": ("i", "syr"),
    "活動度": ("al", "alI", "alV"),
    "流入": ("NAP", "UP"),
}

# These symbols do not show that a sheet is for one of our models.
IN_ANY_TEXTBOOK = frozenset(("alpha", "beta", "gamma", "tau", "pop", "doses", "stay"))
SMALL_WORDS = ("in", "as", "of", "the")
SUM_PREFIX = r"(?:[Σ∑]|(?i:\bcumulative |\bcum\.? |\bsum of )|累積|累計) ?"
# With these beside it, a symbol heads something else: another version of it, a change in it, or a remark on it.
QUALIFIER = when_needed(
    r"\b(old|previous|prev|original|min|max|minimum|maximum|low|high|lower|upper|sd|se|std|error|log|ln|change|delta|"
    r"diff|difference|increase|decrease|observed|reported|actual|mean|average|avg|peak|notes?|comments?|sources?|refs?|"
    r"check|inverse|cumulative|before|after day|until|from day)\b|\b\d|\d\b|[@+*=×]|旧|前日|差|増減|備考|実測|平均"
)
REDUCTION = when_needed(r"reduc|\bcut|\bdrop|削減|減少|低減")
# Beside an input, these head something that it must first be worked out from.
DERIVED = _any(
    REDUCTION.pattern
    + r"|\b(cum|total|new\b|change|increase|decrease|log\b|ln\b|inverse|effect|efficacy|multipl|relative|rise|fall"
    r"|gain|loss|extra|additional|adjust|offset|complement|squared|odds|weaken|strengthen|lowered|raised|boost|uplift"
    r"|growth|decline|improve|shift|scal(e|ing)|times\b|by$)|\b1 ?[-/]|累計|累積|増加|効果|倍率|変化"
)

# Days

DAY_HEADERS = ("day", "days", "dayno", "daynumber", "日", "日数", "日目")
DATE_HEADERS = ("date", "dates", "日付", "年月日", "datum", "fecha")
START_DATE = (
    *("start", "startdate", "startingdate", "dateofday1", "day1date", "firstday", "開始日", "計算開始日"),
    *("startdatum", "datededébut", "fechadeinicio", "fechainicio", "datadeinício", "datadeinicio", "datadiinizio"),
)
A_LATER_DAY = _any(
    r"\b(from|until|till|after|on|between|to) days? ?(?!1\b)\d+|\bdays \d+ ?(-|to)|@ ?\d|\d+日目(から|まで|以降)"
    r"|\b(partir d\w+|desde( el)?|hasta( el)?|ab|bis|dès le|dal|vanaf) (d[ií]a|tag|jour|giorno|dag) (?!1\b)\d+"
)
A_DAY = _any(r"(?<!per )(?<!a )(?<!/)\b(day|d[ií]a|tag|jour|giorno|dag|start|from|день)\b|日目|開始")
AN_END = _any(r"\b(ends?|until|stops?|expir\w+|lift\w*|duration|lasts)\b|終了|解除|まで")

# The columns of a block, or of a list of changes

NAME_HEADERS = ("parameter", "param", "input", "symbol", "variable", "name", "パラメータ", "項目", "変数", "記号")
SYMBOL_HEADERS = ("parameter", "param", "symbol", "symbole", "símbolo", "simbolo", "記号", "符号")
VALUE_HEADERS = ("value", "values", "newvalue", "val", "setting", "level", "amount", "値", "設定値", "数値")
UNIT_HEADERS = ("unit", "units", "単位")
# Under these, words that are not understood may well be harmless, as `habitants` is.
OTHER_UNIT_HEADER = _any(
    r"^(units?|uom|unit[ée]s?|unit[àa]|unidad(es?)?|(ma(ß|ss))?einheit(en)?|eenheid|enhe[dt]|yksikkö|jednost?k[ay]|"
    r"birim|satuan|ед(иниц\w+)?|одиниц\w+)\b|単位|单位|단위|الوحدة"
)
CENTRAL = _any(
    r"\b(base(line)?|basis\w*|central\w?|best|mean|median|mode|mid(dle)?|(most )?likely|estimate|reference case|"
    r"value|valeur|valor\w?|wert|waarde|v[äæ]rd[ei]|wartość|значение|değer|nilai|القيمة|moyenne|m[eé]dia(n[ae])?|"
    r"mittel\w*)\b|基準|基本|中央|中位|平均|推定値|設定値|[取数]值|^[値值값]$"
)
# How far the value may be from the truth: its bounds, or else its spread.
A_BOUND = _any(
    r"\b(low(er|est)?|high(er|est)?|upper|min(im\w+)?|max(im\w+)?|m[íá][nx](im\w+)?|[lu]c[il]|[lu]b|ci|ic|ki|"
    r"cri|iqr|q[13]|range|inf(erior|érieure?)?|sup(erior|érieure?)?|(unter|ober)\w*|bas(se)?|haute?|baj[oa]|alt[oa])\b|"
    r"2[.,]5|97[.,]5|下限|上限|最[小大]|[低高]位"
)
A_SPREAD = _any(
    r"\b(s\.?[de]\.?|std\w*|standard ?(dev|err|abw)\w*|variance|cv|écart.type|desv\w+)(?!\w)|±|標準[偏誤]差"
)
A_SOURCE = _any(
    r"\b(sources?|r[eé]f(s|[eé]r[eê]nc\w+)?(?! case)|citation|notes?|comment\w*|remarks?|year|page|pmid|doi|"
    r"quellen?|fuentes?|fontes?|notas?|jahr|año|année)\b|出典|出所|文献|備考"
)

# Which rows count

A_GROUP = _any(
    r"region|area|place|city|town|ward|district|county|state|country|prefecture|age( ?group)?|scenario"
    r"|地域|都道府県|シナリオ"
)
YES = _any(
    r"y|yes|true|on|active|enabled?|included?|used?|ja|oui|s[iíì]|sim|tak|ano|da|evet|ya|kyllä|igen|ndiyo|vrai|wahr|"
    r"verdadero|да|はい|有効|採用|あり|启用|[x1○◯〇●✓✔☑]"
)
NO = _any(
    r"n|no|non|n[aã]o|nein|nee|nie|ne[ijm]?|nu|ei|hayır|tidak|không|hapana|нет|off|false|inactive|disabled?|"
    r"cancell?ed|dropped|rejected|withdrawn|excluded?|unused|"
    r"faux|falsch|falso|いいえ|無効|不採用|なし|禁用|否|無|×|✗"
)
A_SWITCH = _any(
    r"\bon ?/ ?off\b|\b[01] ?=|\b[01] ?/ ?[01]\b|\by(es)? ?/ ?no?\b|\?|\b(switch|flag|enable|include|use)\b|有無"
)
SET_ASIDE = _any(
    r"\b(previous\w*|earlier|old(?! (people|age))|former|last (run|year|wave|season|time|week|month)|archive\w*|"
    r"superseded|obsolete|not (in )?used?|unused|for comparison|results?|outputs?|ancien\w*|précédent\w*|"
    r"sensitivity|alternatives?|what.if|anterior\w*|vorherig\w*|früher\w*)\b|前回|旧|過去|参考|結果|未使用"
)
AN_OPERATION_HEADER = _any(r"op|operat(ion|or)|action|mode|type|kind|method|how|change( type)?|操作|方法|種別")
AN_OPERATION = _any(
    r"(multiply|times|scale|divide|add|plus|subtract|minus|increase|decrease|reduce|raise|lower)( by)?"
    r"|relative|factor|multiplier|delta|ramp|linear|[-+*/x×]=?|乗算|加算|倍"
)

# Named scenarios

SCENARIO_HEADERS = ("scenario", "scenarios", "scenario name")
TOTALS = ("total", "sum", "mean", "average")
# Other headers for each column of a list of measures.
MEASURE_HEADERS = {
    "unit": ("units",),
    "scenario": ("scenarios", "scenario name", "policy"),
    "input": ("symbol", "parameter", "variable"),
    "value": ("new value",),
    "from": ("from day", "from date", "start", "start day", "start date", "first day", "day", "date"),
    "to": ("to day", "to date", "until", "end", "end day", "end date", "last day"),
    "description": ("note", "notes", "measure"),
}

# Units

SPEAKS_OF_UNITS = _any(r"\b(in|per|units?)\b|単位|[%(/]")
_PER = r"(?:/ ?|\b(?:per|a|each|every) )"
_000 = r"[ ,.]?000"
_POWER = r"[x×*]? ?(?:10\^|1e)"
# What each measures, its size, and its words. In order: each takes its words out of the text before the next is tried.
UNITS: tuple[tuple[str, Fraction | int, str], ...] = (
    ("proportion", Fraction(1, 10**6), rf"{_PER}(?:1{_000}{_000}|million)|\bppm\b|100万(?:人?対|人[あ当]たり)"),
    ("proportion", Fraction(1, 10**5), rf"{_PER}100(?:{_000}|k)|10万(?:人?対|人[あ当]たり)"),
    ("proportion", Fraction(1, 10**4), rf"{_PER}10(?:{_000}|k)|\bbasis points?\b|\bbps\b"),
    ("proportion", Fraction(1, 1000), rf"{_PER}(?:1{_000}|thousand|mille?)\b|‰|\bpermille\b"),
    ("proportion", Fraction(1, 100), rf"{_PER}(?:100|hundred)\b|%|\b(?:per ?cent(?:ages?)?|pct)\b|パーセント"),
    ("proportion", Fraction(1, 10), r"^割$"),
    ("per_time", Fraction(1, 7), rf"{_PER}(?:weeks?|wk|7 days)\b|\bweekly\b|/週|週[あ当]たり|毎週"),
    ("per_time", 1, rf"{_PER}d(?:ay)?\b|\bdaily\b|/日|1?日[あ当]たり"),
    ("unusable", 1, rf"{_PER}?\b(?:month|year|fortnight)(?:s|ly)?\b|\bannual\b|[かヶカ/]月"),
    ("multiple", 10**9, r"\b(?:billions?|bn)\b|十億"),
    ("multiple", 10**8, r"億"),
    ("multiple", 10**7, r"\bcrores?\b|千万"),
    ("multiple", 10**6, rf"\b(?:millions?|mio|mn)\b|^m$|百万|100万|[x×*] ?1{_000}{_000}|{_POWER}6"),
    ("multiple", 10**5, r"\blakhs?\b|十万|10万"),
    ("multiple", 10**4, rf"万|{_POWER}4"),
    ("multiple", 1000, rf"\b(?:thousands?|tsd)\b|^k\b|千(?=[人件]|$)|[x×*] ?1,?000\b|{_POWER}3"),
    ("multiple", 1000, r"(?<![\d,.])['’1]?,?000s\b|^['’1]?,?000$"),
    ("multiple", 12, r"\bdozens?\b"),
    ("multiple", 100, r"\bhundreds?\b|[x×*] ?100\b|百(?=[人件])"),
    ("duration", 7, r"\b(?:weeks?|wks?)\b|^w$|週間?"),
    ("duration", Fraction(1, 24), r"\b(?:hours?|hrs?)\b|^h$|^時間$"),
    ("duration", 1, r"\b(?:whole )?days?\b|^d$|^日[間数]?$"),
    ("in_all", 1, r"\bin all$"),
    ("proportion", 1, r"\b(?:share|fraction|proportion|ratio|probability|rate)\b|^0 ?(?:-|to) ?1$|割合|比率"),
    ("people", 1, r"\b(?:people|persons?|individuals|tests|cases|doses)\b|[人件名例回]数?"),
    ("plain", 1, r"\b(?:number|count|factor|multiplier|dimensionless|unitless)\b|^(?:[-x×1n]|n/a)$|倍|無次元"),
)
# Any time but a day, in a text that has been through UNITS_IN_ENGLISH. It is only looked for among units.
ANOTHER_TIME = _any(
    r"week|month|year|annual|fortnight|quarter|hour|hebdo|w[öo]ch|seman|settiman|wekelijk|veck|ugent|ukent|viiko|tygod|"
    r"недел|тижн|hafta|mensu|mensa|mensil|monat|maand|månad|måned|miesi|месяч|quin[cz]|trimest|quartal|annu|anual|"
    rf"j[aä]hr|jaar|\b(m[eê]s|mese|ans?|années?|a[ñn]os?|ann[oi]|år|rok|года?|лет)\b|[週周月年주월년]|(?<!\d)(?!1\D)\d+{_DAYS}"
)
AROUND_A_UNIT = when_needed(r"\b(?:in|as|of|units?|the|population)\b|単位|[\W_]")
# `80% of cases` and `two weeks` are amounts, and say nothing of a column's unit.
AMOUNT = when_needed(
    r"(?<![\w,.])(?<!per )(?<!/)(?:\d[\d,.]*|one|two|three|four|few|several|first|last|next)[ -]?"
    r"(?:%|(?:percent|thousand|million|billion|hour|week|month|year)s?\b|週間?|[かヶカ]月)|\bweeks? \d+"
)
# The units that change a number, in other languages, and their English. The words are mostly those of Unicode's CLDR.
# One that has other meanings too is put as a guess, so that the user is asked.
UNITS_IN_ENGLISH = {
    "weeks": r"wochen?|semaines?|semanas?|settiman[ae]|weken|veck(?:a|or)|uger?|uker?|viikkoa?|tyg(?:odni\w*)?|tydzień|"
    r"týd\w*|нед(?:ел\w+)?|тиж\w*|hafta|minggu|tuần|สัปดาห์|周|星期|주|أسبوع|أسابيع|सप्ताह|εβδομάδ\w+|săptămân\w+|hét",
    "hours": r"stunden?|heures?|horas?|час(?:а|ов|ы)?|小时|시간",
    "months": r"monate?n?|mois|meses|mesi|мес(?:яц\w*)?|个月|개월",
    "thousands": r"tausend|milliers?|miles|milhares|mila|migliaia|duizend\w*|tusen|tusind|tuhat\w*|tys(?:i\w+)?|tisíc|"
    r"т[ыи]с(?:яч\w*)?|ribu|nghìn|ngàn|พัน|천|천명|ألف|آلاف|हज़ार|χιλιάδ\w+|ezer|elfu|هزار",
    "万": r"만|만명",
    "millions": r"millionen|millioner|mill[oó]n(?:es)?|milh(?:ão|ões)|milion\w*|miljo\w+|milyon|millió|mln|млн|"
    r"миллион\w*|мільйон\w*|juta|triệu|ล้าน|مليون|ملايين|میلیون",
    "%": r"prozent|pour ?cent(?:age)?|por ?c(?:i)?ento|porcentaje|percento|pro[cs]ent\w*|процент\w*|відсот\w+|yüzde|"
    r"persen|phần trăm|٪|بالمائة|प्रतिशत|százalék|asilimia|درصد",
    "per": r"(?:pro|par|por|в|на)(?= weeks)",
    "perhaps thousands": r"mil|mille|bin|mii",
    "perhaps weeks": r"sem|sett|wo|wiki",
}
