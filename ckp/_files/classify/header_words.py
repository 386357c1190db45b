"""The lists of words by which the reader knows a header or a label. A new spelling goes here.

Words are compared in lower case, without spaces, punctuation or a unit in brackets. `headers.py`
and the files of `items/` apply them. The units are in `grids/units.py`, and the labels of settings,
which are whole phrases, in `settings.py`.
"""

from ckp._base.patterns import lazy_pattern


def _words(text: str) -> set[str]:
    return set(text.split())


# The roles of an item table's columns.

# A standard spelling always gives its column the role.
STANDARD_SPELLINGS = {
    "name": "name names itemname jobname item items job task label id itemid jobid",
    "profit": "profit profits value values revenue reward benefit gain",
    "mean": "mean means mu μ average avg weight weights meanweight weightmean averageweight "
    "avgweight expected expectedweight",
    "std": "std stds sd stdev stddev stdeviation standarddeviation standarddev stddeviation "
    "sigma σ weightstd stdweight weightsd",
    "variance": "variance variances var sigma2 σ2 weightvariance",
    "low": "low min minimum lower lowerbound minweight",
    "likely": "likely mostlikely mostprobable",
    "high": "high max maximum upper upperbound maxweight",
    "required": "required mandatory must",
    "capacity": "capacity",
    "confidence": "confidence confidencelevel",
    "z": "z safetyfactor",
    "distribution": "distribution",
}
# A loose spelling does so only where no column has a standard one.
LOOSE_SPELLINGS = {
    "profit": "npv netpresentvalue utility return returns income val",
    "mean": "cost costs size sizes duration effort wt",
    "low": "optimistic bestcase best lo",
    "likely": "mode ml realistic typical probable likeliest bestestimate bestguess basecase",
    "high": "pessimistic worstcase worst hi",
}
# The loose spellings of `required`, such as `Must have`.
LOOSELY_REQUIRED = lazy_pattern(
    r"(is)?(required|mandatory|compulsory|obligatory|essential|forced|reqd?)(item|project|job|task|flag)?"
    r"|(must|always|force)(be)?(have|do|included?|take|run|pick|fund|select(ed)?|pack|keep)"
)
# Text in brackets that only says how to answer, as in `Required (y/n)`.
FLAG_LEGEND = lazy_pattern(r"(?i)\W*(y|yes|n|no|true|false|t|f|x|0|1|bool\w*|flag|optional)\b")
# The loose spellings that docs/reference/files.md promises.
LOOSE_IN_THE_MANUAL = _words("npv cost length mode copies qty pieces replicas count")
# These add nothing to a header of several words.
ROLE_FILLERS = _words("of in the per total net est estimate estimated item")

# Weights and their spreads.

WEIGHT_WORDS = _words("weight weights wt")
LENGTH_WORDS = _words("length lengths len")
AVERAGE_WORDS = _words("mean avg average expected")
# These head a mean, unless another word names a statistic of them, as in `Cost SD`.
MEASURE_WORDS = {"weight", "weights", *LOOSE_SPELLINGS["mean"].split()}
# A statistic with one of these is not in the unit of the weights.
RELATIVE_WORDS = _words("relative rel ratio error err")
SPREAD_WORDS = _words(
    "std stds sd stdev stddev stdv dev deviation sigma σ var variance σ2 sigma2 uncertainty "
    "tolerance tol spread error err stderr cv variability variation volatility jitter"
)
# These may be a spread if they are the whole header.
LOOSE_SPREAD_WORDS = _words("risk range mad iqr se sem buffer contingency streuung")
PLUS_MINUS = lazy_pattern(r"±|\+ ?/? ?-|(?i:plus.?minus)")
# A column whose header is made of only these words is not the spread of the weights.
NOT_A_SPREAD = lazy_pattern(
    r"(id|index|idx|no|nr|num|number|row|rank|sku|code|unnamed|\d|item|items|year|quantity|qty|"
    r"count|copies|stock|pieces|units|available|volume|price|cost|size|priority|group|category|"
    r"class|type|selected|chosen|take|taken|solution|x|ratio|density|value|profit|per|"
    r"weight|of|(max|maximum|total)?(capacity|budget|limit))++"
)

# Copies.

# These give the copies wherever they stand.
PIECE_WORDS = _words("qty qtys quantity quantities pieces pcs copies replicas replica")
# These do so only where no column is a statistic. Beside a mean, they often count observations.
COUNT_WORDS = _words("count counts")
# These do so only in a cut list.
CUT_LIST_WORDS = _words("number off demand")
# These may be the copies, or may describe something else.
SUPPLY_WORDS = _words(
    "stock available availability units inventory instances hand amount multiplicity nos many "
    "repeats anzahl menge stück stk stückzahl cantidad quantité qté quantità quantidade aantal "
    "antal"
)
QUANTITY_WORDS = PIECE_WORDS | COUNT_WORDS | CUT_LIST_WORDS | SUPPLY_WORDS
# These may stand beside them, as in `No. of pieces needed`.
QUANTITY_FILLERS = _words(
    "how of no nr num n in on to total max maximum item items part parts piece cut cuts order "
    "ordered pod pods desired needed required wanted req reqd d each ea instance unit"
)

# Names, ids and times.

# What an item may be, in a table of samples.
ITEM_WORDS = lazy_pattern(
    r"(name|id|item|job|task|label|vm|host|server|machine|instance|node|pod|container|service|"
    r"project|asset|product|series|variable|key|test|procedure)s?"
)
# A column of text under one of these gives the names, wherever it stands.
NAMING_WORDS = _words("part piece member project product procedure service")
# Numbers under a header that ends in one of these are labels.
ID_ENDINGS = _words("id no nr number code sku ref pos")
# So are those under just one of these.
NUMBERED_THINGS = _words("part order case patient ticket mark row line index idx")
# Numbers under just one of these label groups.
GROUP_WORDS = _words("cluster zone region site rack shard group team tier type")
# A column of needs may call the items by the labels under such a header.
KEY_HEADER = lazy_pattern(r"(id|name)$|^(#|no|nr|number|code|key|ref|wbs|item|job|task|label)s?$")
TIME_WORDS = lazy_pattern(
    r"(date)?time(stamp)?|ts|t|date|year|quarter|month|week|day|hour|minute|period|epoch|step|tick|"
    r"interval|slot|scenario|run|trial|draw|rep|replicate|iteration|obs|observation|sample|index"
)

# The chance of a scenario.
CHANCE_WORDS = frozenset(("probability", "prob", "likelihood", "chance"))

# Summary rows.

# The labels of a sum, of a mean, and of any other statistic.
SUMMARY_WORDS = {
    "sum": "total totals subtotal subtotals grandtotal sum sums subtot tot ttl overall all "
    "combined σ summe gesamt gesamtsumme zwischensumme insgesamt totale totaal subtotaal somme "
    "suma soma summa razem ergebnis gesamtergebnis totalt ialt celkem yhteensä итого всего 合计 "
    "合計 总计 小计 小計 합계",
    "mean": "average averages avg mean means mittelwert durchschnitt moyenne promedio",
    "other": "min minimum max maximum peak median std sd stdev stddev standarddeviation var "
    "variance count p50 p90 p95 p99 percentile limit",
}
PERCENTILE = lazy_pattern(r"p\d\d")

# Columns that no role takes, but that could change the answer.

# These may list the items that each item needs.
NEEDS_HEADER = lazy_pattern(
    r"(needs?|requires?|requirements?|depend(s|ent)?(on|upon)?|dependenc(y|ies)|deps|blockedby"
    r"|pre(requisite|req|decessor)s?)(item|project|job|task|service|name|id)*s?"
)
# Yes and no under one of these may force items in or out.
FORCING_HEADER = lazy_pattern(
    r"(is)?(committed|locked|optional|excluded?|forbidden|banned|blocked|cancell?ed|skip)"
)
# These limit nothing until the option is given.
HEADERS_FOR_OPTION = {
    "--per-group {}=K": "group groups category class type team position",
    "--budget {}=LIMIT": "memory mem ram disk storage gpu gpus volume",
}

# A fleet's table.

# The words of each role.
FLEET_SPELLINGS = {
    "capacity": "capacity capacities cap size length",
    "cost": "cost costs price prices",
    "count": "count qty quantity number available stock copies pieces pcs replicas inventory",
    "name": "name bin kind type label id host server machine node",
}
# A header of only these words is about the bins, and not about a resource in them.
BIN_WORDS = {*" ".join(FLEET_SPELLINGS.values()).split(), "of", "max", "bar", "instance", "unit"}
# The labels of a row that sums up the fleet.
FLEET_TOTALS = {"total", "totals", "grandtotal", "subtotal", "sum"}
