# SPDX-License-Identifier: MIT
# Prometheus' rules for `weir metrics`. WeirNoMetrics expects the job to be named "weir".
groups:
  - name: weir
    rules:
      - alert: WeirNoMetrics
        expr: up{job="weir"} unless on (job, instance) weir_build_info
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} gives no metrics. See `systemctl status weir-metrics`."

      - alert: WeirPolicyNotInEffect
        expr: weir_policy_in_effect == 0 or weir_modules_loaded == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "The policy is not in effect on {{ $labels.instance }}. Run `weir doctor` there."

      - alert: WeirServiceDropping
        expr: rate(weir_service_drops_total[5m]) > 0.05 * rate(weir_service_packets_total[5m])
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.service }} loses over 5% of what it sends on {{ $labels.device }}."

      - alert: WeirSendersIgnoreMessages
        expr: weir_service_policed_senders > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "Senders to {{ $labels.device }} do not react. `weir top` names them."

      - alert: WeirFeedbackRefused
        expr: >
          rate(weir_port_messages_untrusted_total[5m]) > 0
          or rate(weir_edge_reports_untrusted_total[5m]) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.device }} refuses feedback: keys differ, or someone forges it."

      - alert: WeirTableFull
        expr: >
          rate(weir_port_untracked_packets_total[5m]) > 0
          or rate(weir_port_limiters_refused_total[5m]) > 0
          or rate(weir_edge_table_full_total[5m]) > 0
          or rate(weir_edge_streams_full_total[5m]) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "A table of {{ $labels.device }} is full, so some traffic is not held."

      - alert: WeirGuestCheating
        expr: >
          rate(weir_edge_drops_spoofed_total[5m]) > 0 or rate(weir_edge_drops_forged_total[5m]) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "The guest on {{ $labels.device }} uses another's address, or forges feedback."
