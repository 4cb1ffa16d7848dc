from dcop_actors.runtime.scenario import events_of


def problems_of(scenario):
    """The problem of each stage."""
    problems = [scenario.problem]
    for event in events_of(scenario):
        if event.edits:
            problems.append(problem := problems[-1].copy())
            for edit in event.edits:
                edit(problem)
    return problems


def owners_of(problem):
    return {name: variable.owner for name, variable in problem.variables.items()}
