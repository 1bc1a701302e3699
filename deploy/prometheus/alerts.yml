# Every coordinator reports the gauges of the whole cluster, so those take max; counters take sum.
groups:
  - name: varcomp
    rules:
      - alert: VarcompServiceDown
        expr: up{job="varcomp"} == 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} does not answer."
      - alert: VarcompUnavailable
        expr: absent(varcomp_jobs)
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: No coordinator is running with its database, so no job is taken or moved on.
      - alert: VarcompDiskFull
        expr: max(varcomp_disk_full) > 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: The data disk is full, so new work is refused and accepted work waits. Add room, or delete jobs and datasets.
      - alert: VarcompQueueStalled
        expr: max by (stage) (varcomp_queue_oldest_seconds) > 900
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Steps have waited over 15 minutes for {{ $labels.stage }}. Check the broker, or add workers."
      - alert: VarcompWorkersLost
        expr: sum by (stage) (increase(varcomp_retries_total{reason="lease_lost"}[15m])) > 2
        labels: {severity: warning}
        annotations:
          summary: "Workers of {{ $labels.stage }} keep dying in mid-step. Check their memory."
      - alert: VarcompJobsFailing
        expr: sum(rate(varcomp_jobs_ended_total{state="failed"}[15m])) / sum(rate(varcomp_jobs_ended_total[15m])) > 0.25
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: Over a quarter of jobs fail. Their errors say why.
      - alert: VarcompFitsNotConverging
        expr: sum(rate(varcomp_fits_unconverged_total[15m])) / sum(rate(varcomp_fit_iterations_count[15m])) > 0.05
        for: 15m
        labels: {severity: info}
        annotations:
          summary: Over 5% of fits do not converge.
