"""What each edit makes of the workspace's contents, and what it is called."""

from dataclasses import replace

from sdnplace.api.workbench.differences import differences
from sdnplace.api.workbench.question import OF_THE_NETWORK, Question, checked
from sdnplace.api.workbench.store import name_parts
from sdnplace.api.workbench.workspace import Contents, Scenario
from sdnplace.errors import InputError
from sdnplace.web.present import Present
from sdnplace.web.requests import Keep, SetOptions

Edited = tuple[str, Contents]


def set_options(contents: Contents, asked: Question, edit: SetOptions) -> Edited:
    """Once the user shapes the question, the bound that was suggested is theirs, and no longer follows the files."""
    options = checked(edit.options, may_name_files=False)
    is_of_reading = options.keys() <= {*OF_THE_NETWORK}
    question = (contents.question if is_of_reading else asked).changed(options)
    if question == asked:
        return "", contents
    return edit.label[:200] or differences(asked, asked.changed(options)), replace(contents, question=question)


def keep(contents: Contents, present: Present, edit: Keep) -> Edited:
    """Under its headline as it is shown, in today's currency."""
    shown = present.showing.result if present.showing else None
    if contents.answer is None or shown is None or shown["id"] != edit.plan:
        raise InputError("the plan has changed meanwhile; look at it, and keep it again")
    kept = contents.keeping(
        Scenario(edit.name, present.asked, replace(contents.answer, headline=shown["plan"]["headline"]))
    )
    return f"Keep {kept.scenarios[-1].name}", kept


def open_scenario(contents: Contents, asked: Question, name: str) -> Edited:
    scenario = contents.scenario(name)
    return f"Open {name}", replace(contents.keeping_present(asked), question=scenario.question, answer=scenario.answer)


def forget_scenario(contents: Contents, name: str) -> Edited:
    gone = contents.scenario(name)
    return f"Remove {name}", replace(contents, scenarios=tuple(each for each in contents.scenarios if each is not gone))


def remove_file(contents: Contents, asked: Question, name: str) -> Edited:
    if name not in asked.roles:
        raise InputError(f"{name_parts(name)[-1]} is not in use any more")
    return f"Remove {name_parts(name)[-1]}", replace(contents, question=asked.without_file(name))


def clear(contents: Contents) -> Edited:
    return "Start a new question", Contents(scenarios=contents.scenarios)
