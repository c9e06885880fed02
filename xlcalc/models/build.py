"""Finds the topics and takes them through their stages."""

import importlib
import pkgutil
from functools import cache

from xlcalc import models, progress
from xlcalc.inputs.load import Inputs
from xlcalc.inputs.schema import Schema, Setting
from xlcalc.models.model import Model, Topic
from xlcalc.models.settings import GENERAL
from xlcalc.models.solve import report_cycles, solve


@cache
def topics() -> list[type[Topic]]:
    for module in pkgutil.walk_packages(models.__path__, f"{models.__name__}."):
        importlib.import_module(module.name)
    return sorted(Topic.__subclasses__(), key=lambda topic: (topic.order, topic.__name__))


def schemas() -> list[Schema]:
    return [schema for topic in topics() for schema in topic.schemas]


def settings() -> list[Setting]:
    return [*GENERAL, *(setting for topic in topics() for setting in topic.settings)]


def build_model(inputs: Inputs, live: bool) -> Model:
    progress.report("Building the model")
    model = Model(inputs, live)
    model.topics = [topic(model) for topic in topics()]
    for setting in GENERAL:
        model.settings.cell(setting)
    for topic in model.topics:
        topic.prepare()
    for schema in schemas():
        model.rows(schema).table.check()
    for stage in ("declare", "connect", "check"):
        for topic in model.topics:
            getattr(topic, stage)()
    report_cycles(model)
    model.log.stop_on_errors()
    solve(model)
    for topic in model.topics:
        topic.analyse()
    model.log.stop_on_errors()
    return model
