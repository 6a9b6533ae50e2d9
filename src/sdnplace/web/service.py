"""What stands behind the routes. Every change, by a tab or by a worker, ends in `_advance`."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from functools import partial
from typing import Any

from sdnplace.api.workbench import searching
from sdnplace.api.workbench.archive import SUFFIX, zipped
from sdnplace.api.workbench.errands import Files, blank_workbook, project_file
from sdnplace.api.workbench.home import Home
from sdnplace.api.workbench.payloads import View
from sdnplace.api.workbench.searching import Found
from sdnplace.api.workbench.telling import Event
from sdnplace.api.workbench.workspace import Contents, Workspace
from sdnplace.errors import InputError
from sdnplace.web import edits
from sdnplace.web.arrivals import Arrivals
from sdnplace.web.board import Board
from sdnplace.web.errands import need_errand
from sdnplace.web.present import Present, need_stairs, pursue, search_key
from sdnplace.web.requests import Bring, Choose, Command, Download, Edit, Errand, Keep, OnName, SetOptions
from sdnplace.web.running.lanes import Lane
from sdnplace.web.running.tasks import Queue, Task, Tasks
from sdnplace.web.saving import Saver
from sdnplace.web.views import work_view, workspace_view

WORKSPACE_NAME = f"workspace{SUFFIX}"


class Service:
    def __init__(self, home: Home, start: Contents, new_lane: Callable[[Queue], Lane]) -> None:
        self.store, self.board = home.store, Board()
        self._workspace, self._saver = Workspace(start), Saver(home, start)
        self._arrivals = Arrivals(home, self._workspace, self._saver)
        self._tasks = Tasks({queue: new_lane(queue) for queue in Queue}, self._hear)
        self._present, self._lock, self._is_closed = Present(start.question), threading.RLock(), False
        self._errands: dict[Future[Task[Any]], Errand] = {}
        with self._lock:
            self._advance()

    def edit(self, edit: Edit) -> None:
        with self._lock:
            self._arrivals.remarks = []  # which is all that "dismiss" does
            self._apply(edit)
            if isinstance(edit, SetOptions) and edit.options.keys() == {"time_limit"}:
                self._search_again()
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
            return blank_workbook()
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
                workspace.edit(*edits.keep(contents, self._present, edit))
            case OnName(kind="open"):
                workspace.edit(*edits.open_scenario(contents, asked, edit.name))
            case OnName(kind="forget"):
                workspace.edit(*edits.forget_scenario(contents, edit.name))
            case OnName(kind="remove"):
                workspace.edit(*edits.remove_file(contents, asked, edit.name))
            case OnName():
                self._arrivals.settle_leftover(edit)
            case Bring():
                self._arrivals.bring(edit)
            case Choose():
                self._arrivals.choose(edit, self._present)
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
        elif command.kind == "again":
            self._search_again()

    def _search_again(self) -> None:
        if work_view(self._present)["canResume"]:
            self._tasks.forget(search_key(self._present.asked))
            best = self._workspace.best_answer(self._present.asked.plan_key)
            self._workspace.show(best and replace(best, ending="early"))

    def _hear(self, task: Task[Any], event: Event) -> None:
        """A long search that is given up leaves its best plan, to go on from."""
        with self._lock:
            had_early_plan = isinstance(task.result, Found)
            if not task.is_done:
                task.take(event)
            if had_early_plan and task is not self._present.search and isinstance(task.result, Found):
                self._workspace.remember(replace(task.result.answer, ending="early"))
            self._advance()

    def _advance(self) -> None:
        if self._is_closed:
            return
        compiling = self._tasks.need(Queue.BACKGROUND, "compile", searching.prepare, can_stop=False)
        self._present = pursue(self._workspace, self._tasks)
        while self._arrivals.take_in_next(self._present, self._tasks):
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
            "intake": self._arrivals.view,
            "remarks": [*self._arrivals.remarks, *filter(None, [self._saver.trouble])],
            "leftovers": [*self._arrivals.leftovers.values()],
            "briefProgress": brief_progress,
            "isCompiling": bool(compiling.notes) and not compiling.is_done,
        }
        self.board.post(view)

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
