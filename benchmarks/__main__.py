"""python -m benchmarks [PART ...]: runs the named parts, or all of them, and prints what they measure."""

import argparse
import os
import platform
from functools import partial

from benchmarks import (
    ablation,
    clusters,
    decisions,
    etcd,
    failures,
    live,
    near,
    page,
    places,
    planner,
    product,
    questions,
    solver,
    tiny,
)
from sdnplace.api.warm_up import compile_everything


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART")
    parser.add_argument("--cp-sat-python", help="a Python that has OR-Tools; without it CP-SAT is left out")
    parser.add_argument("--large-limit", type=float, default=10, help="seconds for each case of the part large")
    parser.add_argument("--cases", type=int, default=10, help="of the parts large-planner and large-clusters")
    parser.add_argument("--trials", type=int, default=10, help="of the part rehearsals")
    parser.add_argument("--applications", nargs="+", choices=live.APPLICATIONS, default=[*live.APPLICATIONS])
    parser.add_argument("--profile-plot", help="where that part saves the plot of its first profile")
    parser.add_argument("--baselines-plot", help="where the part baselines saves its figure")
    parser.add_argument("--limit", type=float, default=10, help="seconds for each case of faster-pam, highs, ablation")
    parser.add_argument("--without", nargs="+", choices=ablation.PARTS, help="the only ones for the part ablation")
    options = parser.parse_args()
    parts = {
        "zoo": solver.zoo,
        "peers": partial(solver.peers, options.cp_sat_python),
        "mean": solver.mean,
        "survive": solver.survive,
        "large": partial(solver.large, options.large_limit),
        "faster-pam": partial(questions.faster_pam, options.limit),
        "highs": partial(questions.beside_highs, options.limit),
        "planner": planner.planner,
        "large-planner": partial(planner.large_planner, options.cases),
        "failures": failures.failures,
        "sd-wan": failures.sd_wans,
        "live-zoo": failures.live_zoo,
        "cluster-zoo": clusters.cluster_zoo,
        "cluster-planner": clusters.cluster_planner,
        "large-clusters": partial(clusters.large_clusters, options.cases),
        "etcd": etcd.etcd,
        "near": near.near,
        "tiny": tiny.tiny,
        "ablation": partial(ablation.ablation, options.limit, options.without),
        "generator": live.generator,
        "rehearsals": partial(live.rehearsals, options.trials, options.profile_plot, options.applications),
        "scale": product.scale,
        "startup": product.startup,
        "tables": product.tables,
        "places": places.places,
        "simulate": product.simulate,
        "reproduce": product.reproduce,
        "report": product.report,
        "brief": product.brief,
        "decisions": decisions.decisions,
        "baselines": partial(product.baselines, options.baselines_plot),
        "page": page.page,
    }
    if unknown := set(options.parts) - parts.keys():
        parser.error(f"no part {min(unknown)!r}; there are {', '.join(parts)}")
    compile_everything()
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for name in options.parts or parts:
        print(f"\n== {name} ==", flush=True)
        parts[name]()


if __name__ == "__main__":
    main()
