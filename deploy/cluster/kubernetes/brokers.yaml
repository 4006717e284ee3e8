# Three brokers. Only covey's nodes may reach them, since they have neither TLS nor passwords.
apiVersion: v1
kind: ConfigMap
metadata: {name: covey-broker}
data:
  broker.conf: |
    server_name: $BROKER_NAME
    port: 4222
    http_port: 8222
    jetstream {
      store_dir: /data
      # A little less than the volume below. The default would follow the room that is free at each
      # start, and a rolling restart would then be an outage.
      max_file_store: 45G
      # Only this makes an acknowledged scan outlive a power cut.
      sync_interval: always
    }
    cluster {
      name: covey
      port: 6222
      no_advertise: true
      routes: [
        "nats://covey-broker-0.covey-broker:6222"
        "nats://covey-broker-1.covey-broker:6222"
        "nats://covey-broker-2.covey-broker:6222"
      ]
    }
---
apiVersion: v1
kind: Service
metadata: {name: covey-broker}
spec:
  clusterIP: None
  # They must find each other before any is ready.
  publishNotReadyAddresses: true
  selector: {app: covey-broker}
  ports:
    - {name: client, port: 4222}
    - {name: cluster, port: 6222}
---
apiVersion: apps/v1
kind: StatefulSet
metadata: {name: covey-broker}
spec:
  serviceName: covey-broker
  replicas: 3
  podManagementPolicy: Parallel
  selector:
    matchLabels: {app: covey-broker}
  template:
    metadata:
      labels: {app: covey-broker}
    spec:
      # An acknowledgement rests on two brokers, so no two may share a machine.
      affinity:
        podAntiAffinity:
          requiredDuringSchedulingIgnoredDuringExecution:
            - topologyKey: kubernetes.io/hostname
              labelSelector:
                matchLabels: {app: covey-broker}
      automountServiceAccountToken: false
      securityContext: {runAsNonRoot: true, runAsUser: 1000, runAsGroup: 1000, fsGroup: 1000}
      containers:
        - name: broker
          image: nats:2.10-alpine
          args: [--config, /etc/nats/broker.conf]
          env:
            - name: BROKER_NAME
              valueFrom:
                fieldRef: {fieldPath: metadata.name}
          # It passes once the broker has caught up, which paces a rolling update.
          readinessProbe:
            httpGet: {path: /healthz, port: 8222}
            timeoutSeconds: 5
          resources:
            requests: {cpu: 500m, memory: 1Gi}
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
            seccompProfile: {type: RuntimeDefault}
          volumeMounts:
            - {name: config, mountPath: /etc/nats}
            - {name: data, mountPath: /data}
      volumes:
        - name: config
          configMap: {name: covey-broker}
  volumeClaimTemplates:
    - metadata: {name: data}
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 50Gi}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: {name: covey-broker}
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app: covey-broker}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata: {name: covey-broker}
spec:
  podSelector:
    matchLabels: {app: covey-broker}
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels: {app: covey}
      ports: [{port: 4222}]
    - from:
        - podSelector:
            matchLabels: {app: covey-broker}
      ports: [{port: 6222}]
