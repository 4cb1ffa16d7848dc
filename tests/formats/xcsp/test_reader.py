import math

import pytest

from dcop_actors import InputError, load, solve
from tests.problems import all_costs

INF = math.inf

PAIR = """\
<instance>
<presentation name="pair" maximize="false"/>
<agents><agent name="ann"/></agents>
<domains><domain name="D">1..2</domain></domains>
<variables>
<variable name="X" domain="D" agent="ann"/>
<variable name="Y" domain="D"/>
</variables>
<relations><relation name="R" semantics="soft" defaultCost="0">5: 1 2</relation></relations>
<constraints>
<constraint name="C" scope="X Y" reference="R"/>
</constraints>
</instance>
"""
RELATION = PAIR.splitlines()[8]
COUNTED = PAIR.replace(">1..2</domain>", ' nbValues="2"/>')


def with_relation(attributes, tuples):
    relation = f'<relations><relation name="R" {attributes}>{tuples}</relation></relations>'
    return PAIR.replace(RELATION, relation)


def with_totals(attributes):
    return PAIR.replace("<constraints", f"<constraints {attributes}")


def with_formula(kind, body, arguments="X Y 3", domain="1..2"):
    formula = (
        f'<{kind}s><{kind} name="R"><parameters>int A int B int K</parameters>'
        f"<expression><functional>{body}</functional></expression></{kind}></{kind}s>"
    )
    use = f'reference="R"><parameters>{arguments}</parameters></constraint>'
    return PAIR.replace(RELATION, formula).replace('reference="R"/>', use).replace("1..2", domain)


@pytest.mark.parametrize(
    ("text", "costs"),
    [
        (PAIR, [0, 5, 0, 0]),
        (PAIR.replace('"X Y"', '"Y X"'), [0, 0, 5, 0]),
        (with_relation('semantics="soft"', "3:1 1|1 2|\n-0.5 : 2 1"), [3, 3, -0.5, INF]),
        (with_relation('semantics="soft" defaultCost="7"', "infinity:2 2"), [7, 7, 7, INF]),
        (with_relation('semantics="supports"', "1 1|2 2"), [0, INF, INF, 0]),
        (with_relation('semantics="conflicts"', "1 1"), [INF, 0, 0, 0]),
        (with_relation('semantics="conflicts"', "1 1").replace("false", "true"), [-INF, 0, 0, 0]),
        (with_formula("predicate", "eq(add(A,B),K)"), [INF, 0, 0, INF]),
        (with_formula("predicate", "lt(A, B)", "Y X 0"), [INF, INF, 0, INF]),
        (with_formula("predicate", "xor(ge(A,2),not(ne(B,2)))"), [INF, 0, 0, INF]),
        (with_formula("predicate", "iff(or(gt(A,1),false),and(le(B,1),true))"), [INF, 0, 0, INF]),
        (with_formula("function", "if(eq(A,B),mul(K,pow(A,K)),neg(max(A,B)))"), [3, -2, -2, 24]),
        (with_formula("function", "sub(min(A,K),abs(B))", "X Y -1"), [-2, -3, -2, -3]),
        (with_formula("function", "pow(K,2)", "X Y -3"), [9] * 4),
        (with_formula("function", "div(A,B)", domain="-7 2"), [1, -3, 0, 1]),
        (with_formula("function", "mod(A,B)", domain="-7 2"), [0, -1, 2, 0]),
        (with_formula("function", "div(A,B)", domain="0 2"), [INF, 0, INF, 1]),
        (with_totals('initialCost="1"'), [1, 6, 1, 1]),
        (with_totals('initialCost="1" maximalCost="6"'), [1, INF, 1, 1]),
        (with_totals('initialCost="1" maximalCost="7"'), [1, 6, 1, 1]),
        (
            with_totals('initialCost="1"').replace("maximize", 'format="XDisCSP 1.0" maximize'),
            [0, 5, 0, 0],
        ),
        (with_relation('semantics="soft" defaultCost="1e3"', "INF:2 2|+1:1 1"), [1, 1e3, 1e3, INF]),
        (PAIR.replace("1..2", "1 .. 2"), [0, 5, 0, 0]),
        (PAIR.replace('"X"', '"my X"').replace('"X Y"', '"my X Y"'), [0, 5, 0, 0]),
    ],
)
def test_constraints_cost_what_the_file_says(write, text, costs):
    assert list(all_costs(write(text, "p.xml")).values()) == costs


def test_objective_owners_and_mixed_domains_are_read(write):
    path = write(PAIR.replace("false", "true").replace("1..2", "-1 1..2"), "P.XML")
    variables = load(path).problem.variables
    assert [(v.owner, v.domain) for v in variables.values()] == [
        ("ann", (-1, 1, 2)),
        ("Y", (-1, 1, 2)),
    ]
    assert solve(path).assignment == {"X": 1, "Y": 2}


def test_a_shared_relation_may_exceed_the_domains_of_one_user(write):
    text = (
        PAIR.replace("</domains>", '<domain name="E">1</domain></domains>')
        .replace("</variables>", '<variable name="Z" domain="E"/></variables>')
        .replace("</constraints>", '<constraint scope="X Z" reference="R"/></constraints>')
    )
    assert list(all_costs(write(text, "p.xml")).values()) == [0, 5, 0, 0]


def test_the_declared_encoding_is_used(write):
    text = '\n<?xml version="1.0" encoding="ISO-8859-1"?>' + PAIR.replace("ann", "zoë")
    assert load(write(text.encode("latin-1"), "p.xml")).problem.variables["X"].owner == "zoë"


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (PAIR.replace("</variables>", ""), 13, "invalid XML: mismatched tag"),
        ('<!DOCTYPE i [<!ENTITY a "b">]>\n' + PAIR, 1, "entities are not allowed"),
        ("<html/>", 1, "is not the <instance>"),
        ("", 1, "invalid XML"),
        (PAIR.replace("maximize", "maximise"), 2, 'did you mean "maximize"?'),
        (PAIR.replace("false", "maybe"), 2, "expected true or false"),
        (PAIR.replace("1..2", "1-2"), 4, "neither a number nor a range"),
        (PAIR.replace('"Y" domain="D"', '"Y" domain="DD"'), 7, 'did you mean "D"?'),
        (PAIR.replace('"Y" domain="D"', '"Y"'), 7, 'needs the attribute "domain"'),
        (PAIR.replace('name="Y"', 'name="X"'), 7, "defined twice"),
        (PAIR.replace('name="Y"', 'name="Y" type="random"'), 7, "stochastic"),
        (PAIR.replace('agent="ann"', 'agent="anne"'), 6, 'did you mean "ann"?'),
        (COUNTED.replace("5: 1 2", "5: 0 1"), 9, "list the values of that domain"),
        (PAIR.replace(">1..2<", "><"), 4, "has no values"),
        (PAIR.replace("5: 1 2", "5: 1"), 9, "used on 2 variables"),
        (PAIR.replace("5: 1 2", "1 2"), 9, "no cost before its first tuple"),
        (PAIR.replace("defaultCost", "defaultcost"), 9, 'did you mean "defaultCost"?'),
        (PAIR.replace("soft", "sotf"), 9, 'did you mean "soft"?'),
        (PAIR.replace("<constraint ", "<constriant "), 11, "did you mean <constraint>?"),
        (PAIR.replace("constraints>", "constriants>"), 10, 'did you mean "constraints"?'),
        (PAIR.replace('"X Y"', '"X YY"'), 11, 'unknown variable "YY"; did you mean "Y"?'),
        (PAIR.replace('ce="R"', 'ce="R1"'), 11, 'did you mean "R"?'),
        (PAIR.replace('ce="R"', 'ce="global:cumulative"'), 11, '"global:cumulative"'),
        (PAIR.replace('ce="R"', 'ce="R" weight="3"'), 11, 'the attribute "weight"'),
        (PAIR.replace('maximize="false"', 'objective="max"'), 2, "use maximize"),
        (PAIR.replace("5: 1 2", "<tuple>5: 1 2</tuple>"), 9, "does not belong in <relation>"),
        (PAIR.replace("<agents>", '<presentation maximize="true"/><agents>'), 3, "appears twice"),
        (PAIR.replace('"R"/>', '"R"><parameters>Y X</parameters></constraint>'), 11, "unlike its"),
        (with_relation('semantics="supports" defaultCost="3"', "1 1"), 9, "is not soft"),
        (with_totals('maximalCost="9"').replace("false", "true"), 10, "only with minimising"),
        (with_formula("predicate", "eq(A,B"), 9, 'lacks the ")"'),
        (with_formula("predicate", "eq(A,,B)"), 9, "lacks a term"),
        (with_formula("predicate", "eq(A)"), 9, "1 operands instead of 2"),
        (with_formula("predicate", "neq(A,B)"), 9, 'unknown operator "neq"'),
        (with_formula("predicate", "eq(A,Q)"), 9, 'unknown parameter "Q"'),
        (with_formula("predicate", "not(" * 999 + "A" + ")" * 999), 9, "DCOP_MAX_NESTING"),
        (with_formula("predicate", "eq(A,B)", "X Y"), 11, "2 parameters instead of 3"),
    ],
)
def test_mistakes_name_file_line_and_cause(write, text, line, cause):
    path = write(text, "p.xml")
    with pytest.raises(InputError) as caught:
        load(path)
    assert (caught.value.file, caught.value.line) == (str(path), line)
    assert cause in caught.value.cause


@pytest.mark.parametrize(
    ("text", "remark", "costs"),
    [
        (COUNTED, 'domain "D" lists no values, so has 1 to 2', [0, 5, 0, 0]),
        (COUNTED.replace(' semantics="soft" defaultCost="0"', ""), "1 to 2", [INF, 5, INF, INF]),
        (
            with_relation('semantics="conflicts"', "1 1|3 3|2 4"),
            r'left out: "3" is not in the domain of "X".*1 more like it',
            [INF, 0, 0, 0],
        ),
        (with_formula("predicate", "sub(A,B)"), "gives numbers", [INF, 0, 0, INF]),
        (with_formula("predicate", "if(gt(A,B),false,K)"), "gives numbers", [0, 0, INF, 0]),
        (
            PAIR.replace("</constraints>", f"{PAIR.splitlines()[10]}</constraints>"),
            'two constraints are named "C"',
            [0, 10, 0, 0],
        ),
    ],
)
def test_what_may_be_a_slip_is_read_with_a_warning(write, text, remark, costs):
    with pytest.warns(UserWarning, match=remark):
        assert list(all_costs(write(text, "p.xml")).values()) == costs


@pytest.mark.parametrize(
    ("attribute", "best"),
    [
        ('maximizing="true"', 5),
        ('Maximisation="yes"', 5),
        ('minimizing="false"', 5),
        ('sense="MAX"', 5),
        ('maximizing="false"', 0),
    ],
)
def test_the_objective_may_be_spelled_otherwise(write, attribute, best):
    with pytest.warns(UserWarning, match="is not XCSP, and is taken for maximize="):
        assert solve(write(PAIR.replace('maximize="false"', attribute), "p.xml")).cost == best


@pytest.mark.parametrize(
    ("attributes", "best"),
    [
        ('maximize="false" sense="max"', 0),
        ('maximize="true" maximizing="false"', 5),
        ('maximizing="true" sense="min"', 0),
    ],
)
def test_where_spellings_contradict_each_other_the_standard_one_stands(write, attributes, best):
    with pytest.warns(UserWarning, match="is not XCSP") as warned:
        assert solve(write(PAIR.replace('maximize="false"', attributes), "p.xml")).cost == best
    assert any("says the opposite too" in str(each.message) for each in warned)
