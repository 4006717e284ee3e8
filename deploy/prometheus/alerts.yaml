# Alert rules for covey-server. They expect its scrape job to be named covey.
groups:
  - name: covey
    rules:
      - alert: CoveyDown
        expr: up{job="covey"} == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "covey-server at {{ $labels.instance }} does not answer."

      - alert: CoveyTrackerFailed
        expr: covey_tracker_state{state="failed"} == 1
        labels: {severity: critical}
        annotations:
          summary: "Tracker {{ $labels.tracker }} has stopped. `covey status` says why."

      - alert: CoveyStorageFailing
        expr: covey_storage_failing == 1
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: "Tracker {{ $labels.tracker }} cannot store, and takes no scans. Check the disk."

      - alert: CoveyNoQuorum
        expr: covey_cluster_quorum == 0
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: "The node at {{ $labels.instance }} cannot reach a quorum of its brokers."

      - alert: CoveyTrackersUnowned
        expr: covey_cluster_moving_trackers > 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "No node serves {{ $value }} trackers. The nodes' logs say why."

      - alert: CoveyCheckpointDamaged
        expr: covey_damaged_checkpoints > 0
        labels: {severity: warning}
        annotations:
          summary: "Tracker {{ $labels.tracker }} started from an older checkpoint. Check the disk."

      - alert: CoveySensorSilent
        expr: >
          covey_sensor_silent_seconds > 60
          and on (instance, tracker) covey_tracker_state{state="running"} == 1
        labels: {severity: warning}
        annotations:
          summary: "Sensor {{ $labels.sensor }} of {{ $labels.tracker }} is silent."

      - alert: CoveyScansRejected
        expr: >
          increase(covey_refused_scans_total{cause!~"busy|earlier_retry|storage"}[10m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "Tracker {{ $labels.tracker }} rejects scans: {{ $labels.cause }}."

      - alert: CoveyWildTimes
        expr: increase(covey_wild_scans_total[10m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "Scans of {{ $labels.tracker }} leap far ahead in time. Check the sensors' clocks."

      - alert: CoveySensorSetAside
        expr: covey_sensor_clock_lead_seconds > 0
        labels: {severity: warning}
        annotations:
          summary: "The clock of {{ $labels.sensor }} of {{ $labels.tracker }} is {{ $value }} s ahead."

      - alert: CoveyPipelineContradicted
        expr: covey_pipeline_warning > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "The scans of {{ $labels.tracker }} contradict {{ $labels.key }}."

      - alert: CoveyFallingBehind
        expr: histogram_quantile(0.99, rate(covey_update_latency_seconds_bucket[5m])) > 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Updates of {{ $labels.tracker }} come more than a second after their scans."

      - alert: CoveyTracksDropped
        expr: increase(covey_filter_dropped_total{cap="tracks"}[10m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "Tracker {{ $labels.tracker }} drops tracks. Look at filter.max_tracks and --memory-mb."

      - alert: CoveyCertificateExpiring
        expr: covey_certificate_expiry_timestamp_seconds - time() < 14 * 86400
        labels: {severity: warning}
        annotations:
          summary: "A certificate in {{ $labels.file }} at {{ $labels.instance }} expires within two weeks."

      - alert: CoveyCertificateExpired
        expr: covey_certificate_expiry_timestamp_seconds < time()
        labels: {severity: critical}
        annotations:
          summary: "A certificate in {{ $labels.file }} at {{ $labels.instance }} has expired."

      - alert: CoveyReloadFailed
        expr: covey_reload_failed == 1
        labels: {severity: warning}
        annotations:
          summary: "covey-server at {{ $labels.instance }} still uses its old certificates and tokens."

      - alert: CoveyCallsRefused
        expr: increase(covey_refused_calls_total[10m]) > 10
        labels: {severity: warning}
        annotations:
          summary: "covey-server at {{ $labels.instance }} turns callers away: {{ $labels.cause }}."
