apiVersion: apps/v1
kind: Deployment
metadata:
  name: varcomp-design
spec:
  selector:
    matchLabels: {app: varcomp, service: design}
  template:
    metadata:
      labels: {app: varcomp, service: design}
      annotations: {prometheus.io/scrape: "true", prometheus.io/port: "5000"}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      # The drain, and time to hand back what has not finished by then.
      terminationGracePeriodSeconds: 340
      securityContext: {runAsNonRoot: true, fsGroup: 1654, seccompProfile: {type: RuntimeDefault}}
      containers:
        - name: design
          image: varcomp
          args: [--service, design]
          env:
            - {name: Varcomp__Coordinators, value: "http://varcomp:5001"}
            - {name: Varcomp__Concurrency, value: "2"}
            - {name: Varcomp__DrainSeconds, value: "300"}
            - {name: Varcomp__Broker, valueFrom: {secretKeyRef: {name: varcomp, key: Varcomp__Broker}}}
            - {name: Varcomp__WorkerKey, valueFrom: {secretKeyRef: {name: varcomp, key: Varcomp__WorkerKey}}}
          ports:
            - {name: http, containerPort: 5000}
            - {name: grpc, containerPort: 5001}
          resources:
            requests: {cpu: "2", memory: 1Gi}
            limits: {memory: 8Gi}
          readinessProbe: {httpGet: {path: /healthz, port: http}, timeoutSeconds: 5}
          # Not /healthz: a restart would not bring back an absent broker or database.
          livenessProbe: {tcpSocket: {port: http}, initialDelaySeconds: 60, failureThreshold: 6}
          securityContext: {allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: {drop: [ALL]}}
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
      volumes:
        - {name: tmp, emptyDir: {}}
---
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: varcomp-design
spec:
  scaleTargetRef: {name: varcomp-design}
  minReplicaCount: 1
  maxReplicaCount: 8
  triggers:
    # The depth of the queue is in the database: the broker holds only calls to wake up.
    - type: prometheus
      metadata:
        # In full, since KEDA looks it up from its own namespace.
        serverAddress: http://prometheus.monitoring.svc.cluster.local:9090
        query: sum(max by (state) (varcomp_steps{stage="design"}))
        threshold: "4"
        ignoreNullValues: "false"
