"""The daily models, one file each. To add one, define its `MODEL` and list it here."""

import copyreg
import pickle
from dataclasses import fields
from functools import lru_cache
from typing import Any

from ohmori_xl.base.errors import unknown_name
from ohmori_xl.engine.definition import InputTerm, Model
from ohmori_xl.models import ohmori, planning, rn_excel, seir, siqr

MODELS = {model.name: model for model in (ohmori.MODEL, planning.MODEL, seir.MODEL, rn_excel.MODEL, siqr.MODEL)}
DEFAULT_MODEL = ohmori.MODEL


def model_named(name: str) -> Model:
    if name not in MODELS:
        raise unknown_name("model", name, MODELS)
    return MODELS[name]


def has_our_equations(model: Model) -> bool:
    """A model made from a workbook may add to our equations. If it replaces them, R0 and the like no longer hold."""
    return not (model.lifted and model.lifted.is_whole_sheet)


def terms_of(model: Model) -> dict[str, InputTerm]:
    """By symbol, those that hold for its equations."""
    usable = (term for term in model.terms if {term.gives, *term.needs} <= model.inputs.keys())
    return {term.column.symbol: term for term in usable if has_our_equations(model)}


def _for_a_worker(model: Model) -> Any:
    """A worker process gets the same object for every task, so that it compiles each loop once."""
    if model.lifted is None:
        return model_named, (model.name,)
    return _lifted_model, (_pickled_fields(model),)


@lru_cache(maxsize=4)
def _pickled_fields(model: Model) -> bytes:
    return pickle.dumps({each.name: getattr(model, each.name) for each in fields(model)})


@lru_cache(maxsize=4)
def _lifted_model(pickled_fields: bytes) -> Model:
    return Model(**pickle.loads(pickled_fields))


copyreg.pickle(Model, _for_a_worker)
