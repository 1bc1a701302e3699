# For `promtool test rules`: no alert fires on a healthy cluster, and each fires on a sick one.
rule_files: [../prometheus/alerts.yml]
evaluation_interval: 1m
tests:
  - name: healthy
    interval: 1m
    input_series:
      - {series: 'up{job="varcomp"}', values: 1x40}
      - {series: 'varcomp_jobs{state="queued"}', values: 0x40}
      - {series: varcomp_disk_full, values: 0x40}
      - {series: 'varcomp_queue_oldest_seconds{stage="design"}', values: 60x40}
      - {series: 'varcomp_retries_total{stage="design", reason="lease_lost"}', values: 0x30 1x10}
      - {series: 'varcomp_retries_total{stage="design", reason="handed_back"}', values: 0+5x40}
      - {series: 'varcomp_jobs_ended_total{state="failed"}', values: 0+1x40}
      - {series: 'varcomp_jobs_ended_total{state="succeeded"}', values: 0+9x40}
      - {series: varcomp_fits_unconverged_total, values: 0+1x40}
      - {series: varcomp_fit_iterations_count, values: 0+100x40}
    promql_expr_test:
      - {expr: ALERTS, eval_time: 40m, exp_samples: []}
  - name: sick
    interval: 1m
    input_series:
      - {series: 'up{job="varcomp"}', values: 0x40}
      - {series: varcomp_disk_full, values: 1x40}
      - {series: 'varcomp_queue_oldest_seconds{stage="design"}', values: 0+60x40}
      - {series: 'varcomp_retries_total{stage="design", reason="lease_lost"}', values: 0+1x40}
      - {series: 'varcomp_jobs_ended_total{state="failed"}', values: 0+5x40}
      - {series: 'varcomp_jobs_ended_total{state="succeeded"}', values: 0+5x40}
      - {series: varcomp_fits_unconverged_total, values: 0+10x40}
      - {series: varcomp_fit_iterations_count, values: 0+100x40}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 40m
        exp_samples:
          - {labels: '{alertname="VarcompServiceDown"}', value: 1}
          - {labels: '{alertname="VarcompUnavailable"}', value: 1}
          - {labels: '{alertname="VarcompDiskFull"}', value: 1}
          - {labels: '{alertname="VarcompQueueStalled"}', value: 1}
          - {labels: '{alertname="VarcompWorkersLost"}', value: 1}
          - {labels: '{alertname="VarcompJobsFailing"}', value: 1}
          - {labels: '{alertname="VarcompFitsNotConverging"}', value: 1}
