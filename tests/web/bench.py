"""The page's service with no browser and no processes. Its jobs run when a test says so."""

import json
import pickle

from sdnplace.api.workbench import searching
from sdnplace.api.workbench.home import Home
from sdnplace.api.workbench.store import digest_of
from sdnplace.api.workbench.telling import run_job
from sdnplace.api.workbench.workspace import Contents
from sdnplace.web import requests
from sdnplace.web.running.tasks import Queue
from sdnplace.web.service import Service


class HandLane:
    order = None

    def want(self, order):
        self.order = order

    def stop(self, order):
        self.order = None
        order.hear(("stopped", None))

    def close(self):
        self.order = None

    def run(self):
        order, job = self.order, pickle.loads(pickle.dumps(self.order.job))
        is_needless = getattr(job, "func", job) in (searching.stairs, searching.prepare)
        order.hear(("stopped", None) if is_needless else run_job(job, order.hear))


class Tab:
    """It knows only what it has been sent."""

    def __init__(self, service):
        self._service, self._revision, self._view = service, 0, {}

    @property
    def view(self):
        news = json.loads(self._service.board.since(self._revision))
        self._revision, self._view = news["revision"], self._view | news["parts"]
        return self._view


class Bench:
    def __init__(self, root, opening=lambda store: Contents()):
        self.lanes, self.home = {queue: HandLane() for queue in Queue}, Home(root)
        self.service = Service(self.home, opening(self.home.store), self.lanes.get)
        self.tab = Tab(self.service)
        self.settle()

    def settle(self):
        while busy := [lane for lane in self.lanes.values() if lane.order]:
            busy[0].run()

    @property
    def view(self):
        return self.tab.view

    @property
    def options(self):
        return self.view["workspace"]["options"]

    @property
    def plan_id(self):
        return self.view["answer"]["id"] if self.view["answer"] else ""

    @property
    def scenarios(self):
        return {each["name"]: each for each in self.view["workspace"]["scenarios"]}

    @property
    def choices(self):
        return [each["label"] for each in (self.view["intake"] or {"choices": []})["choices"]]

    def edit(self, edit, waits=True):
        self.service.edit(edit)
        if waits:
            self.settle()

    def set(self, **options):
        self.edit(requests.SetOptions("set", options))

    def do(self, kind, name=None):
        self.edit(requests.Command(kind) if name is None else requests.OnName(kind, name))

    def keep(self, name):
        self.edit(requests.Keep("keep", name, self.plan_id))

    def drop(self, files, waits=True):
        contents = {name: each.encode() if isinstance(each, str) else each for name, each in files.items()}
        uploads = [requests.Upload(name, digest_of(self.home.store.add(name, each))) for name, each in contents.items()]
        self.edit(requests.Bring("bring", uploads), waits)

    def choose(self, words):
        choice = next((at for at, label in enumerate(self.choices) if words and label.startswith(words)), None)
        assert (choice is None) == (not words), self.choices
        self.edit(requests.Choose("choose", self.view["intake"]["id"], choice))

    def ask(self, errand):
        done = self.service.ask(errand)
        self.settle()
        assert done.result(0).refusal is None
        return done.result().result

    def download(self, name):
        errand = requests.Download("download", self.plan_id, name)
        return self.service.at_hand(errand) or self.ask(errand)

    def bytes_of(self, name):
        return self.download(name).contents[name]
