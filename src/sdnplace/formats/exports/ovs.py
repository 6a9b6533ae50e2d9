"""The `ovs-vsctl` commands that point each Open vSwitch bridge at its controller."""

import shlex

from sdnplace.formats.exports.switches import Switches
from sdnplace.formats.tables.table import cell_text
from sdnplace.model.checking.rollout import Step
from sdnplace.model.plan import Plan

_BY_HAND = {
    "open": "First start the controller at {}.",
    "remove": "First take {} out of service.",
    "close": "The controller at {} can now be stopped.",
}
_ABOUT_BACKUPS = """\
# Each bridge gets its controller and its backups. Open vSwitch connects to all at once and treats them as equals:
# the order means nothing to it. A backup is a standby only if the controllers arrange that, with OpenFlow roles.
# Until they do, all receive every request{}."""
_ABOUT_LOSSES = """\
# set-controller replaces a bridge's controllers. Their own settings are lost: connection mode, inactivity probe,
# backoff and rate limit. `ovs-vsctl list controller` shows them, so that you can set them again.
# A bridge that had no controller has its flows cleared, and then waits for the new one."""
_ABOUT_SHARED_NAMES = """\
# Several routers use the same bridge name, so run each line on its own router, not the whole file on one."""


def ovs_commands(plan: Plan, switches: Switches, steps: list[Step] | None) -> str:
    """For every bridge, or else for those that `steps` change, in their order."""
    label = plan.problem.slot_table.label_of
    steps = [Step("add", router) for router in plan.assignment] if steps is None else steps
    routers = [step.router for step in steps if step.router and step.router in plan.assignment]
    switches.require(routers, "bridge", "bridge")
    lines = ["#!/bin/sh", f"# {cell_text(plan.problem.network.name)}: {plan.headline}", _ABOUT_LOSSES]
    if plan.has_backups:
        is_planned = plan.problem.backup_load == 1 or not any(plan.problem.rates)
        lines.append(_ABOUT_BACKUPS.format(", as planned" if is_planned else ", and the loads are higher than planned"))
    if len({(switches.rows[router].db, switches.rows[router].bridge) for router in routers}) < len(set(routers)):
        lines.append(_ABOUT_SHARED_NAMES)
    lines.append("set -e")
    for step in steps:
        if step.router is None or step.action == "remove":
            lines.append(step_by_hand(step, plan))
            continue
        switch, controllers = switches.rows[step.router], plan.lists[step.router]
        command = ["ovs-vsctl", *([f"--db={switch.db}"] if switch.db else []), "set-controller", switch.bridge]
        lines.append(f"# {cell_text(label(step.router) + ': ' + ', backup '.join(map(label, controllers)))}")
        lines.append(shlex.join(command + [switches.rows[each].address for each in controllers]))
    return "\n".join(lines) + "\n"


def step_by_hand(step: Step, plan: Plan) -> str:
    """A comment, for a step that no command takes."""
    name = plan.problem.slot_table.label_of(step.router or step.new or step.old or "")
    return f"# {cell_text(_BY_HAND[step.action].format(name))}"
