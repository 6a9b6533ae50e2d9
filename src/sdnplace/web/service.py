"""What stands behind the routes: the desk, the workers, and the plans that have been shown."""

import json
import threading
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from sdnplace.api.workbench.desk import Desk, JobRequest
from sdnplace.errors import InputError
from sdnplace.web.lanes import Event, Lane

LANE_OF_JOB = {"sort": "plans", "read": "plans", "plan": "plans", "stairs": "stairs"}
LANE_OF_JOB |= dict.fromkeys(("why", "fail", "compare", "download"), "aside")
_KEPT_PLANS = 8  # besides those of scenarios


class Service:
    def __init__(self, folder: Path) -> None:
        for name in ("files", "empty"):
            (folder / name).mkdir()
        self.desk, self.is_compiling, self.is_ready = Desk(folder / "files"), False, False
        self._folder, self._lanes = folder / "empty", dict[str, Lane]()
        self._shown: dict[str, tuple[Event, bytes]] = {}  # the latest last
        self._lock = threading.Lock()

    def start(self) -> None:
        self._lanes = {name: Lane(self._folder, name == "stairs") for name in dict.fromkeys(LANE_OF_JOB.values())}
        nothing = self.desk.question({})
        compiling = self._lanes["stairs"].ask_if_idle("prepare", nothing)
        threading.Thread(target=self._prepare, args=(compiling, nothing), daemon=True).start()

    def close(self) -> None:
        for lane in self._lanes.values():
            lane.close()

    def stop(self, job: str) -> None:
        self._lanes[LANE_OF_JOB[job]].stop()

    def ask(self, job: str, request: object) -> Iterator[Event]:
        """A plan that has been shown is the one that is shown again, explained and downloaded."""
        question, lane = self.desk.question(request), self._lanes[LANE_OF_JOB[job]]
        keys = {name: _key(question.project.choosing(name).typed) for name in (None, *question.project.scenarios)}
        with self._lock:
            known = {name: self._shown[key] for name, key in keys.items() if key in self._shown}
        if job != "plan":
            return lane.ask(job, replace(question, plans={name: plan for name, (_, plan) in known.items()}))
        if None in known and not question.details.get("isAfresh"):
            lane.cancel()
            return iter([known[None][0]])
        return lane.ask(job, question, lambda event: self._remembered(keys[None], event))

    def _remembered(self, key: str, event: Event) -> Event:
        if "result" not in event:
            return event
        pinned = set()
        for options in self.desk.state["scenarios"].values():
            with suppress(InputError):
                pinned.add(_key(self.desk.located(options)))
        with self._lock:
            self._shown.pop(key, None)
            self._shown[key] = event, event["result"].pop("pickled")
            for old in [each for each in self._shown if each not in pinned][:-_KEPT_PLANS]:
                del self._shown[old]
        return event

    def _prepare(self, compiling: Iterator[Event], nothing: JobRequest) -> None:
        """One worker compiles what is missing, while the others are free to read files and solve easy cases."""
        for event in compiling:
            self.is_compiling |= "note" in event
        self.is_compiling = False
        list(self._lanes["plans"].ask_if_idle("prepare", nothing))
        self.is_ready = True


def _key(options: object) -> str:
    return json.dumps(options, sort_keys=True)
