"""The words that the readers know, by purpose. To teach them a language, add to these lists.

Words only add to what the numbers and the layout show, so no list needs to be complete.
"""

import re


def _any(*patterns: str) -> re.Pattern[str]:
    return re.compile("|".join(patterns), re.IGNORECASE)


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
FROM_HEADER = (
    rf"{_TIME}?(?:from|start(?:s|ing)?|begin(?:s|ning)?|commencing|since)(?:on)?{_TIME}?|first{_TIME}"
    r"|weekof|effective(?:date|from)|開始[日週]?|始期|von|ab|desde"
)
UNTIL_HEADER = (
    rf"{_TIME}?(?:to|until|till|through|thru|end(?:s|ing|ed)?|stop|finish|expir(?:es|y)|lifted)"
    rf"(?:on)?{_TIME}?|last{_TIME}|終了[日週]?|終期|bis|hasta"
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
OTHER_MEASURE = _any(r"death|died|test|hospital|icu|recover|population|vaccin|\bbed")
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
