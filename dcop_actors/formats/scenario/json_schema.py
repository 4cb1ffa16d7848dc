"""A JSON Schema of the scenario, made from the classes that files are checked against."""

from typing import Any, get_args

import msgspec

from dcop_actors.formats.scenario import schema
from dcop_actors.runtime.mail.conditions import MOST_SECONDS
from dcop_actors.runtime.mail.schedules import ScheduleName
from dcop_actors.runtime.scenario import MOST_SWITCHING_COST

Schema = dict[str, Any]

_WITH_OWN_KEYS = (schema.DomainSpec, schema.VariableSpec, schema.ExternalVariableSpec)
_CONSTRAINTS = schema.CONSTRAINT_TYPES.values()
_ACTIONS = schema.ACTION_TYPES.values()
_SPECS: tuple[type, ...] = (
    schema.ScenarioSpec,
    schema.LimitsSpec,
    schema.HintsSpec,
    *_WITH_OWN_KEYS,
    *_CONSTRAINTS,
    schema.EventSpec,
    *_ACTIONS,
)
_UNUSED = "Read, but not acted on."
_DESCRIPTIONS = {
    "version": "Of this format.",
    "name": "The problem's name.",
    "description": "For people.",
    "party": "Whose part of a larger problem this file is, for `dcop join`.",
    "objective": "Whether the sum of all costs is minimised or maximised.",
    "cost_below": "An assignment whose total is this or more is forbidden.",
    "domains": "Sets of values, by name.",
    "variables": "Variables, by name.",
    "external_variables": "Constants that constraints may mention, by name.",
    "constraints": "Costs on tuples of values, by name. Infinity forbids a tuple.",
    "agents": "The owners of the variables, and of private constraints.",
    "distribution_hints": "Which agent must own which variables.",
    "distribution": "For each agent, the variables that it owns; or a file that says so.",
    "routes": _UNUSED,
    "hosting_costs": _UNUSED,
    "problem": "The file or files that hold the problem, or {generate: KIND, ...}.",
    "algorithm": "A name from `dcop algorithms`, or {name: ...} with its parameters.",
    "roles": "Variables or owners that have a role of their own.",
    "tree": "The pseudo-tree: min-fill or dfs.",
    "root": "The variable at the root of its component's tree.",
    "schedule": "When messages are delivered.",
    "network": "The delays, bandwidth and losses of the timed schedule.",
    "seed": "Fixes every random choice.",
    "limits": "When to stop.",
    "placement": "On several hosts: for each that is named, owners that must be on it.",
    "switching_cost": "For each variable that leaves its value of the stage before.",
    "events": "Changes to the problem, after each of which it is solved again.",
    "id": "The event's name in the result.",
    "delay": "Simulated seconds that pass before its actions, under the timed schedule.",
    "actions": "The changes that begin a stage.",
    **{f"{spec.__name__}.type": "What the action does." for spec in _ACTIONS},
    "SetConstraintSpec.name": "Of a constraint to add or to replace.",
    "constraint": "As under `constraints`.",
    "RemoveConstraintSpec.name": "Of a constraint.",
    "AddVariableSpec.name": "Of the new variable.",
    "AddVariableSpec.domain": "The name of a domain, or a list of values.",
    "RemoveVariableSpec.name": "Of a variable. The tables on it go too.",
    "SetExternalSpec.name": "Of an external variable.",
    "value": "Its new value.",
    "AddAgentSpec.agent": "The agent or agents that join.",
    "RemoveAgentSpec.agent": "The agent or agents that leave.",
    "to": "The agent that takes its variables, or one for each. By default, the least loaded.",
    "timeout": "In seconds.",
    "memory": "Such as 2GiB.",
    "cycles": "Run in cycles, and stop after this many.",
    "gap": "Stop once the cost is proved to be within this many per cent of the optimum.",
    "simulated": "Run on the timed schedule, and stop after this many of its seconds.",
    "must_host": "For each agent, variables that it owns.",
    "host_with": _UNUSED,
    "DomainSpec.values": "Numbers, text, booleans, null or lists. 1 .. 10 is a range.",
    "DomainSpec.type": _UNUSED,
    "domain": "The name of a domain.",
    "agent": "Its owner.",
    "initial_value": "Where local search starts.",
    "ExternalVariableSpec.initial_value": "Its value.",
    "cost_function": "An expression in this variable.",
    "noise_level": _UNUSED,
    "type": "intention for an expression, extensional for a table, sum, or all_different.",
    "function": "An expression, or a body that returns the cost.",
    "owner": "Makes it private: no agent of another owner is given its costs.",
    "partial": "Variables of this constraint that are fixed, with their values.",
    "source": "A Python file, called as source.f(x). It runs only with --allow-code.",
    "IntentionSpec.variables": "For people: its variables are those that the function mentions.",
    "ExtensionalSpec.variables": "The variables, in the order of a tuple's values.",
    "values": "For each cost its tuples, as in `5: a b | c d`.",
    "default": "The cost of the tuples that are not listed.",
    "terms": "By variable: a coefficient, its values' amounts, or an expression. Or just names.",
    "at_most": "The greatest total that is allowed.",
    "at_least": "The least total that is allowed.",
    "equals": "The only total that is allowed.",
    "cost": "An expression in `total`, or the costs of some totals and a `default`.",
    "AllDifferentSpec.variables": "The variables whose values must differ.",
    "weight": "The cost of each pair with equal values. Without it, such a pair is forbidden.",
}


def scenario_schema() -> Schema:
    _, definitions = msgspec.json.schema_components(_SPECS)
    for spec in _SPECS:
        definition = definitions[name := spec.__name__]
        definition["title"] = name.removesuffix("Spec")
        definition["patternProperties"] = {"^x-|^\\$schema$": {}}
        definition["additionalProperties"] = spec in (*_WITH_OWN_KEYS, schema.AddAgentSpec)
        for key, shape in definition["properties"].items():
            shape = _narrower(name, key) or shape
            shape.pop("default", None)
            description = _DESCRIPTIONS.get(f"{name}.{key}") or _DESCRIPTIONS[key]
            definition["properties"][key] = {"description": description, **shape}
    needs: tuple[str, ...] = ("at_most", "at_least", "equals", "cost")
    definitions[schema.SumSpec.__name__]["anyOf"] = [{"required": [key]} for key in needs]
    needs = ("delay", "actions")
    definitions[schema.EventSpec.__name__]["anyOf"] = [{"required": [key]} for key in needs]
    inputs = {"description": f"How pyDCOP generated the events. {_UNUSED}"}
    definitions[schema.ScenarioSpec.__name__]["properties"]["inputs"] = inputs
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **definitions.pop(schema.ScenarioSpec.__name__),
        "title": "dcop-actors scenario",
        "$defs": definitions,
    }


def _narrower(spec: str, key: str) -> Schema | None:
    """The schema of a key that the classes leave loose, as the reader checks it by itself."""
    constraint = {"anyOf": list(map(_like, _CONSTRAINTS))}
    kinds = schema.CONSTRAINT_TYPES | schema.ACTION_TYPES
    return {
        ("ScenarioSpec", "version"): {"const": schema.SCENARIO_VERSION},
        ("ScenarioSpec", "objective"): _one_of(*schema.OBJECTIVES),
        ("ScenarioSpec", "schedule"): {"enum": list(get_args(ScheduleName))},
        ("ScenarioSpec", "network"): _network(),
        ("ScenarioSpec", "domains"): _section(_like(schema.DomainSpec)),
        ("ScenarioSpec", "variables"): _section(_like(schema.VariableSpec)),
        ("ScenarioSpec", "external_variables"): _section(_like(schema.ExternalVariableSpec)),
        ("ScenarioSpec", "constraints"): _section(constraint),
        ("ScenarioSpec", "limits"): {"anyOf": [_like(schema.LimitsSpec), {"type": "null"}]},
        ("ScenarioSpec", "distribution_hints"): {
            "anyOf": [_like(schema.HintsSpec), {"type": "null"}]
        },
        ("ScenarioSpec", "switching_cost"): _from_zero_to(MOST_SWITCHING_COST),
        ("ScenarioSpec", "events"): _list(_like(schema.EventSpec)),
        ("EventSpec", "delay"): _from_zero_to(MOST_SECONDS),
        ("EventSpec", "actions"): _list({"anyOf": list(map(_like, _ACTIONS))}),
        ("SetConstraintSpec", "constraint"): constraint,
        **{(of.__name__, "type"): _one_of(word) for word, of in kinds.items()},
    }.get((spec, key))


def _network() -> Schema:
    def keys(properties: Schema, **more: object) -> Schema:
        closed = {"patternProperties": {"^x-": {}}, "additionalProperties": False}
        return {"type": "object", "properties": properties, **closed, **more}

    def pair(item: Schema) -> Schema:
        return {"type": "array", "items": item, "minItems": 2, "maxItems": 2}

    seconds = _from_zero_to(MOST_SECONDS)
    shapes = {"uniform": pair(seconds), "exponential": seconds, "normal": pair(seconds)}
    drawn = keys(shapes, minProperties=1, maxProperties=1)
    share = {"type": "number", "minimum": 0, "exclusiveMaximum": 1}
    link = {
        "delay": {"description": "Seconds, or their distribution.", "anyOf": [seconds, drawn]},
        "bandwidth": {"description": "Bytes a second, as in 1MB.", "type": ["number", "string"]},
        "loss": {"description": "The share of messages that are lost.", **share},
    }
    ends = {"description": "Two variables or owners.", **pair({"type": ["string", "number"]})}
    links = {"type": "array", "items": keys({"between": ends, **link}, required=["between"])}
    more = {
        "check_time": {"description": "Seconds that a constraint check takes.", **seconds},
        "links": {"description": "Exceptions for single links.", **links},
    }
    return keys(link | more, type=["object", "null"])


def _like(spec: type) -> Schema:
    return {"$ref": f"#/$defs/{spec.__name__}"}


def _section(entry: Schema) -> Schema:
    return {"type": ["object", "null"], "additionalProperties": entry}


def _list(item: Schema) -> Schema:
    return {"type": ["array", "null"], "items": item}


def _from_zero_to(most: float) -> Schema:
    return {"type": "number", "minimum": 0, "maximum": most}


def _one_of(*words: str) -> Schema:
    return {"enum": [form for word in words for form in (word, word.title(), word.upper())]}
