"""The daily models, one file each. To add one, define its `MODEL` and list it here."""

import copyreg

from ohmori_xl.base.errors import unknown_name
from ohmori_xl.engine.definition import Model, Term
from ohmori_xl.models import ohmori, planning, rn_excel, seir, siqr

MODELS = {model.name: model for model in (ohmori.MODEL, planning.MODEL, seir.MODEL, rn_excel.MODEL, siqr.MODEL)}
DEFAULT_MODEL = ohmori.MODEL


def model_named(name: str) -> Model:
    if name not in MODELS:
        raise unknown_name("model", name, MODELS)
    return MODELS[name]


def has_our_equations(model: Model) -> bool:
    """A model made from a workbook may add to our equations. If it changes one, R0 and the like no longer hold."""
    equations = {symbol: result.equation for symbol, result in model.results.items()}.items()
    return any(all((s, each.equation) in equations for s, each in ours.results.items()) for ours in MODELS.values())


def terms_of(model: Model) -> dict[str, Term]:
    """By symbol, those that hold for its equations."""
    usable = (term for term in model.terms if {term.gives, *term.needs} <= model.inputs.keys())
    return {term.column.symbol: term for term in usable if has_our_equations(model)}


# A worker process looks a model up by name, so that it compiles each loop once.
copyreg.pickle(Model, lambda model: (model_named, (model.name,)))
