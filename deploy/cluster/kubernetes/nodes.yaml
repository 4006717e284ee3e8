# Two nodes behind the service covey. Build the image from the Dockerfile, and name it below.
# With --insecure, whatever reaches the service may do anything: docs/cluster.md has the flags for
# TLS and access.
apiVersion: apps/v1
kind: Deployment
metadata: {name: covey}
spec:
  replicas: 2
  strategy:
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
  selector:
    matchLabels: {app: covey}
  template:
    metadata:
      labels: {app: covey}
    spec:
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app: covey}
      automountServiceAccountToken: false
      terminationGracePeriodSeconds: 120
      securityContext: {runAsNonRoot: true, runAsUser: 7460, runAsGroup: 7460}
      containers:
        - name: node
          image: covey:0.1.0
          command: [covey-server]
          # The default for --threads would be all of the machine's cores.
          args: [--listen, "0.0.0.0:7460", --http, "0.0.0.0:7461", --insecure, --threads, "2"]
          env:
            - name: COVEY_NATS
              value: >-
                nats://covey-broker-0.covey-broker:4222,
                nats://covey-broker-1.covey-broker:4222,
                nats://covey-broker-2.covey-broker:4222
          ports:
            - {name: grpc, containerPort: 7460}
            - {name: http, containerPort: 7461}
          # It serves once it has joined. Without a quorum it stays up, since a restart cannot help.
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
            failureThreshold: 30
          readinessProbe:
            httpGet: {path: /healthz, port: http}
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 5
          resources:
            requests: {cpu: "2", memory: 2Gi}
            # The node takes this for its memory budget.
            limits: {memory: 2Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
            seccompProfile: {type: RuntimeDefault}
---
apiVersion: v1
kind: Service
metadata: {name: covey}
spec:
  selector: {app: covey}
  ports:
    - {name: grpc, port: 7460, targetPort: grpc}
    - {name: http, port: 7461, targetPort: http}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: {name: covey}
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app: covey}
