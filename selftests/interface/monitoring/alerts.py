#!/usr/bin/python3 -B
# SPDX-License-Identifier: MIT
"""Has promtool run the alert rules on made-up series: each fault fires its own alert alone."""
import json
import pathlib
import subprocess
import tempfile

import yaml

TOP = pathlib.Path(__file__).resolve().parents[3]
RULES = TOP / "userspace/monitoring/alerts.yml"
HEALTHY = {
    "up": "1x30",
    "weir_build_info": "1x30",
    "weir_modules_loaded": "1x30",
    "weir_policy_in_effect": "1x30",
    "weir_service_packets_total": "0+1000x30",
    "weir_service_drops_total": "0+40x30",
    "weir_service_policed_senders": "0x30",
}
GROWING = [
    ("WeirFeedbackRefused", "weir_port_messages_untrusted_total"),
    ("WeirFeedbackRefused", "weir_edge_reports_untrusted_total"),
    ("WeirTableFull", "weir_port_untracked_packets_total"),
    ("WeirTableFull", "weir_port_limiters_refused_total"),
    ("WeirTableFull", "weir_edge_table_full_total"),
    ("WeirTableFull", "weir_edge_streams_full_total"),
    ("WeirGuestCheating", "weir_edge_drops_spoofed_total"),
    ("WeirGuestCheating", "weir_edge_drops_forged_total"),
]
HEALTHY |= {metric: "7x30" for _, metric in GROWING}
FAULTS = [
    (None, "up", "1x30"),
    ("WeirNoMetrics", "weir_build_info", "1"),
    ("WeirPolicyNotInEffect", "weir_modules_loaded", "0x30"),
    ("WeirPolicyNotInEffect", "weir_policy_in_effect", "0x30"),
    ("WeirServiceDropping", "weir_service_drops_total", "0+60x30"),
    ("WeirSendersIgnoreMessages", "weir_service_policed_senders", "1x30"),
] + [(alert, metric, "0+1x30") for alert, metric in GROWING]


def case(alert, metric, values):
    return {
        "name": f"{metric} at {values}",
        "interval": "1m",
        "input_series": [
            {"series": name + '{job="weir",instance="a"}', "values": series}
            for name, series in (HEALTHY | {metric: values}).items()
        ],
        "promql_expr_test": [{
            "expr": 'count by (alertname) (ALERTS{alertstate="firing"})',
            "eval_time": "20m",
            "exp_samples": [{"labels": f'{{alertname="{alert}"}}', "value": 1}] if alert else [],
        }],
    }


unpacked = subprocess.check_output([TOP / "selftests/guest/kernel.sh", "prometheus"], text=True)
with tempfile.NamedTemporaryFile("w") as file:
    json.dump({"rule_files": [str(RULES)], "tests": [case(*fault) for fault in FAULTS]}, file)
    file.flush()
    ran = subprocess.run([unpacked.strip() + "/usr/bin/promtool", "test", "rules", file.name],
                         stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, check=False)
alerts = {rule["alert"] for rule in yaml.safe_load(RULES.read_text())["groups"][0]["rules"]}
results = {
    "each fault fires its alert, and health none": ran.returncode == 0,
    "every alert has a case": alerts == {alert for alert, _, _ in FAULTS if alert},
}
print("TAP version 13")
for line in ran.stdout.splitlines():
    print("#", line)
for number, (name, passed) in enumerate(results.items(), 1):
    print("ok" if passed else "not ok", number, name)
print(f"1..{len(results)}")
raise SystemExit(not all(results.values()))
