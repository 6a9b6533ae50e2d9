"""The drops that wait to be taken in, and the work that earlier runs have left."""

from dataclasses import replace
from functools import partial
from itertools import count

from sdnplace.api.workbench.form import example_files
from sdnplace.api.workbench.home import Home, discard
from sdnplace.api.workbench.intake.proposals import Drop, Intake, Proposal, take_in
from sdnplace.api.workbench.payloads import ChoiceView, IntakeView
from sdnplace.api.workbench.store import MOST_FILES_AT_ONCE
from sdnplace.api.workbench.workspace import Contents, Workspace
from sdnplace.errors import InputError
from sdnplace.web.present import Present
from sdnplace.web.requests import Bring, Choose, OnName
from sdnplace.web.running.tasks import Queue, Tasks
from sdnplace.web.saving import Saver


class Arrivals:
    def __init__(self, home: Home, workspace: Workspace, saver: Saver) -> None:
        self.leftovers, self.remarks = home.leftovers(), list[str]()
        self._store, self._workspace, self._saver = home.store, workspace, saver
        self._waiting: list[tuple[int, Drop]] = []  # each with its number; the first has its turn
        self._numbers = count(1)
        self._intake: Intake | None = None  # of the first, while the user is asked about it

    @property
    def view(self) -> IntakeView | None:
        if not self._waiting:
            return None
        proposals = self._intake.proposals if self._intake else ()
        question = "What should become of it?" if proposals[1:] else "Go ahead with it?" if proposals else ""
        choices: list[ChoiceView] = [{"label": each.label, "outcome": each.outcome} for each in proposals]
        return {"id": self._waiting[0][0], "question": question, "choices": choices}

    def bring(self, edit: Bring) -> None:
        if len(edit.files) > MOST_FILES_AT_ONCE:
            raise InputError(f"drop up to {MOST_FILES_AT_ONCE} files at once")
        files = {each.name: self._store.find(each.name, each.digest) for each in edit.files}
        for path in example_files(edit.example) if edit.example else ():
            files[path.name] = self._store.add(path.name, path.read_bytes())
        self._waiting.append((next(self._numbers), Drop(files, edit.builtin.strip(), is_ours=not edit.files)))

    def settle_leftover(self, edit: OnName) -> None:
        for folder in [each for each in self.leftovers if each.name == edit.name]:
            if edit.kind == "restore":
                self._waiting.append((next(self._numbers), Drop({folder.name: folder})))
            else:
                del self.leftovers[folder]
                discard(folder)

    def choose(self, edit: Choose, present: Present) -> None:
        if not self._waiting or self._waiting[0][0] != edit.intake:  # another tab has answered
            return
        if edit.choice is None:
            self._waiting.pop(0)
        elif self._intake and edit.choice in range(len(self._intake.proposals)):
            self._accept(self._intake.proposals[edit.choice], self._intake, present)

    def take_in_next(self, present: Present, tasks: Tasks) -> bool:
        """Returns whether a drop was dealt with. It is read against the question as that is now."""
        self._intake = None
        if not self._waiting or (present.reading and not present.reading.is_done):
            return False
        (number, drop), contents = self._waiting[0], self._workspace.contents
        kept = [each.question for each in contents.scenarios]
        job = partial(take_in, drop, contents.question, present.asked, kept, self._store)
        task = tasks.need(Queue.ASIDE, ("intake", number, contents.question.key()), job)
        if not task.is_done or (task.result and task.result.must_ask):
            self._intake = task.result
            return False
        if task.result and task.result.proposals:
            self._accept(task.result.proposals[0], task.result, present)
        else:
            self._waiting.pop(0)
            self.remarks = (
                [task.refusal["message"]] if task.refusal else [*(task.result.remarks if task.result else ())]
            )
        return True

    def _accept(self, proposal: Proposal, intake: Intake, present: Present) -> None:
        (_, drop), before = self._waiting.pop(0), self._workspace.contents
        try:
            after = _joined(replace(before, answer=present.answer), present, proposal, intake)
        except InputError as error:
            self.remarks = [str(error)]
            return
        self.remarks = [*intake.remarks]
        if proposal.is_saved_elsewhere or (drop.is_ours and not before.question.options):
            self._saver.mark_safe(proposal.contents)
        if not (restored := self.leftovers.keys() & {*drop.files.values()}):
            self._workspace.edit(proposal.label, after)
            return
        self._workspace.begin_with(after)  # an undo would lose it, as its old folder goes
        self._saver.follow(after, after)
        self._saver.flush()
        for folder in restored:
            del self.leftovers[folder]
            if not self._saver.trouble:
                discard(folder)


def _joined(contents: Contents, present: Present, proposal: Proposal, intake: Intake) -> Contents:
    """A question that the user has shaped is kept before another takes its place."""
    new, own = proposal.contents, contents.question
    if proposal.is_other_question and not new.question.options:
        new = replace(new, question=own)
    is_shaped = not own.options.keys() <= {*own.roles.values()}
    if proposal.is_other_question and is_shaped and new.question not in (own, present.asked):
        contents = contents.keeping_present(present.asked)
    return contents.joined(new, intake.awaited)
