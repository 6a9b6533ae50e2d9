"""What stands behind the routes. Every change, by a tab or by a worker, ends in `_advance`."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from functools import partial
from itertools import count
from typing import Any

from sdnplace.api.workbench import searching
from sdnplace.api.workbench.archive import SUFFIX, zipped
from sdnplace.api.workbench.errands import Files, project_file, starter_workbook
from sdnplace.api.workbench.form import example_files
from sdnplace.api.workbench.home import Home, discard
from sdnplace.api.workbench.intake.proposals import Drop, Intake, Proposal, take_in
from sdnplace.api.workbench.payloads import View
from sdnplace.api.workbench.store import MOST_FILES_AT_ONCE
from sdnplace.api.workbench.telling import Event
from sdnplace.api.workbench.workspace import Contents, Workspace
from sdnplace.errors import InputError
from sdnplace.web import edits
from sdnplace.web.board import Board
from sdnplace.web.errands import need_errand
from sdnplace.web.present import Present, need_stairs, pursue, search_key
from sdnplace.web.requests import Bring, Choose, Command, Download, Edit, Errand, Keep, OnName, SetOptions
from sdnplace.web.running.lanes import Lane
from sdnplace.web.running.tasks import Queue, Task, Tasks
from sdnplace.web.saving import Saver
from sdnplace.web.views import intake_view, work_view, workspace_view

WORKSPACE_NAME = f"workspace{SUFFIX}"


class Service:
    def __init__(self, home: Home, start: Contents, new_lane: Callable[[Queue], Lane]) -> None:
        self.store, self.board = home.store, Board()
        self._workspace, self._saver, self._leftovers = Workspace(start), Saver(home, start), home.leftovers()
        self._tasks = Tasks({queue: new_lane(queue) for queue in Queue}, self._hear)
        self._present, self._lock, self._is_closed = Present(start.question), threading.RLock(), False
        self._drops: dict[int, Drop] = {}  # those that wait their turn, by number
        self._drop_numbers, self._remarks = count(1), list[str]()
        self._intake: Intake | None = None  # of the first drop, while the user is asked about it
        self._errands: dict[Future[Task[Any]], Errand] = {}
        with self._lock:
            self._advance()

    def edit(self, edit: Edit) -> None:
        with self._lock:
            self._remarks = []
            self._apply(edit)
            self._advance()

    def ask(self, errand: Errand) -> "Future[Task[Any]]":
        with self._lock:
            self._errands[done := Future[Task[Any]]()] = errand
            self._advance()
        return done

    def at_hand(self, download: Download) -> Files | None:
        """The downloads that need no worker."""
        with self._lock:
            contents, shown = self._workspace.contents, self._shown()
        if download.name == "network.xlsx":
            return Files({download.name: starter_workbook()})
        if download.name == "sdnplace.toml":
            return project_file(shown)
        if download.name == "plan.json" and shown.answer and shown.answer.id == download.plan:
            return Files({download.name: shown.answer.document})
        if download.name != WORKSPACE_NAME:
            return None
        files = Files({download.name: zipped(shown)})
        with self._lock:
            self._saver.mark_safe(contents)
            self._advance()
        return files

    def stop_working(self) -> None:
        with self._lock:
            self._is_closed = True
            self._tasks.close()
            self.board.close()
            while self._errands:
                self._errands.popitem()[0].set_exception(InputError("sdnplace has been ended"))

    def close(self) -> bool:
        """Returns whether work is left for the next run."""
        self.stop_working()
        return self._saver.close()

    def _shown(self) -> Contents:
        return replace(self._workspace.contents, question=self._present.asked, answer=self._present.answer)

    def _apply(self, edit: Edit) -> None:
        workspace, asked = self._workspace, self._present.asked
        contents = replace(workspace.contents, answer=self._present.answer)
        match edit:
            case SetOptions():
                workspace.edit(*edits.set_options(contents, asked, edit), edit.gesture)
            case Keep():
                workspace.edit(*edits.keep(contents, asked, edit))
            case OnName(kind="open"):
                workspace.edit(*edits.open_scenario(contents, asked, edit.name))
            case OnName(kind="forget"):
                workspace.edit(*edits.forget_scenario(contents, edit.name))
            case OnName(kind="remove"):
                workspace.edit(*edits.remove_file(contents, asked, edit.name))
            case OnName():
                self._settle_leftover(edit)
            case Bring():
                self._drops[next(self._drop_numbers)] = self._drop_of(edit)
            case Choose():
                self._choose(edit)
            case Command():
                self._obey(edit)

    def _obey(self, command: Command) -> None:
        workspace, present = self._workspace, self._present
        if command.kind == "undo":
            workspace.undo()
        elif command.kind == "redo":
            workspace.redo()
        elif command.kind == "clear":
            workspace.edit(*edits.clear(workspace.contents))
        elif command.kind == "stop" and present.search:
            self._tasks.stop(present.search)
        elif command.kind == "again" and work_view(present)["canResume"]:
            self._tasks.forget(search_key(present.asked))
            best = workspace.best_answer(present.asked.plan_key)
            workspace.show(best and replace(best, ending="early"))

    def _drop_of(self, edit: Bring) -> Drop:
        if len(edit.files) > MOST_FILES_AT_ONCE:
            raise InputError(f"drop up to {MOST_FILES_AT_ONCE} files at once")
        files = {each.name: self.store.find(each.name, each.digest) for each in edit.files}
        for path in example_files(edit.example) if edit.example else ():
            files[path.name] = self.store.add(path.name, path.read_bytes())
        return Drop(files, edit.builtin.strip(), is_ours=not edit.files)

    def _settle_leftover(self, edit: OnName) -> None:
        for folder in [each for each in self._leftovers if each.name == edit.name]:
            if edit.kind == "restore":
                self._drops[next(self._drop_numbers)] = Drop({folder.name: folder})
            else:
                del self._leftovers[folder]
                discard(folder)

    def _choose(self, edit: Choose) -> None:
        if edit.intake not in self._drops:  # another tab has answered
            return
        if not edit.label:
            del self._drops[edit.intake]
        elif self._intake and edit.intake == min(self._drops):
            for proposal in [each for each in self._intake.proposals if each.label == edit.label][:1]:
                self._accept(proposal, self._intake)

    def _accept(self, proposal: Proposal, intake: Intake) -> None:
        drop, is_first = self._drops.pop(min(self._drops)), not self._workspace.contents.question.options
        self._remarks = [*intake.remarks]
        self._workspace.edit(proposal.label, self._workspace.contents.joined(proposal.contents, intake.awaited))
        if proposal.is_saved_elsewhere or (drop.is_ours and is_first):
            self._saver.mark_safe(proposal.contents)
        for folder in self._leftovers.keys() & {*drop.files.values()}:
            self._saver.follow(self._workspace.contents, self._workspace.contents)
            self._saver.flush()
            del self._leftovers[folder]
            if not self._saver.trouble:
                discard(folder)

    def _hear(self, task: Task[Any], event: Event) -> None:
        with self._lock:
            if not task.is_done:
                task.take(event)
            self._advance()

    def _advance(self) -> None:
        if self._is_closed:
            return
        compiling = self._tasks.need(Queue.BACKGROUND, "compile", searching.prepare, can_stop=False)
        self._present = pursue(self._workspace, self._tasks)
        while self._drops and self._take_in_next():
            self._tasks.need_none_of(Queue.PLANS)
            self._present = pursue(self._workspace, self._tasks)
        why_not = self._solve_scenarios()
        brief_progress = self._run_errands(why_not)
        stairs = need_stairs(self._present, self._tasks)
        if compiling.is_done:
            self._tasks.need(Queue.PLANS, "load what was compiled", searching.prepare, can_stop=False)
        self._tasks.dispatch()
        self._saver.follow(self._workspace.contents, self._shown())
        present, workspace = self._present, self._workspace
        view: View = {
            "workspace": workspace_view(workspace, self._shown(), why_not, self._saver.is_unsaved(workspace.contents)),
            "reading": present.reading.result if present.reading else None,
            "answer": present.showing.result if present.showing else None,
            "stairs": stairs.result if stairs and not stairs.refusal else None,
            "work": work_view(present),
            "intake": intake_view(min(self._drops), self._intake) if self._drops else None,
            "remarks": [*self._remarks, *filter(None, [self._saver.trouble])],
            "leftovers": [*self._leftovers.values()],
            "briefProgress": brief_progress,
            "isCompiling": bool(compiling.notes) and not compiling.is_done,
        }
        self.board.post(view)

    def _take_in_next(self) -> bool:
        """Returns whether the first drop is dealt with. It is read against the question as that is now."""
        number, contents, asked = min(self._drops), self._workspace.contents, self._present.asked
        awaited = [name for each in contents.scenarios for name in each.question.missing]
        self._intake = None
        if self._present.reading and not self._present.reading.is_done:
            return False
        job = partial(take_in, self._drops[number], contents.question, asked, awaited, self.store)
        task = self._tasks.need(Queue.ASIDE, ("intake", number, contents.question.key()), job)
        if not task.is_done or (task.result and task.result.must_ask):
            self._intake = task.result
            return False
        try:
            if task.result and task.result.proposals:
                self._accept(task.result.proposals[0], task.result)
            else:
                self._remarks = (
                    [*task.result.remarks] if task.result else [task.refusal["message"] if task.refusal else ""]
                )
        except InputError as error:
            self._remarks = [str(error)]
        self._drops.pop(number, None)
        return True

    def _solve_scenarios(self) -> dict[str, str]:
        """Those of a project file have no plan at first. Returns why not, for those that can have none."""
        why_not = {}
        for each in (each for each in self._workspace.contents.scenarios if each.answer is None):
            task = self._tasks.need(
                Queue.BACKGROUND, each.question.plan_key, partial(searching.answer_to, each.question)
            )
            if task.result:
                self._workspace.give_first_answers(task.result)
            elif task.refusal:
                why_not[each.name] = task.refusal["message"]
        return why_not

    def _run_errands(self, why_not: dict[str, str]) -> str:
        """The newest goes first, and the others go on after it. Returns how far the brief is."""
        progress = ""
        for done, errand in reversed([*self._errands.items()]):
            try:
                task = need_errand(errand, self._shown(), why_not, self.store, self._tasks)
            except InputError as error:
                done.set_exception(error)
            else:
                progress = task.progress if task.queue is Queue.BACKGROUND else progress
                if not task.is_done:
                    continue
                done.set_result(task)
            del self._errands[done]
        return progress
