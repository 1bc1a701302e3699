apiVersion: apps/v1
kind: Deployment
metadata:
  name: varcomp-coordinator
spec:
  replicas: 2
  selector:
    matchLabels: {app: varcomp, service: coordinator}
  template:
    metadata:
      labels: {app: varcomp, service: coordinator}
      annotations: {prometheus.io/scrape: "true", prometheus.io/port: "5000"}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 40
      securityContext: {runAsNonRoot: true, fsGroup: 1654, fsGroupChangePolicy: OnRootMismatch, seccompProfile: {type: RuntimeDefault}}
      # Some ReadWriteMany drivers ignore fsGroup. Remove this where pods may not be root, and give the volume to user 1654 yourself.
      initContainers:
        - name: own-data
          image: varcomp
          command: [sh, -c, 'chown 1654:1654 /data || echo "Could not give /data to user 1654, who must be able to write there."']
          securityContext:
            runAsNonRoot: false
            runAsUser: 0
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL], add: [CHOWN]}
          resources:
            requests: {cpu: 10m, memory: 16Mi}
            limits: {memory: 64Mi}
          volumeMounts:
            - {name: data, mountPath: /data}
      containers:
        - name: coordinator
          image: varcomp
          args: [--service, coordinator]
          envFrom:
            - secretRef: {name: varcomp}
          ports:
            - {name: http, containerPort: 5000}
            - {name: grpc, containerPort: 5001}
          resources:
            requests: {cpu: 500m, memory: 1Gi}
            limits: {memory: 4Gi}
          readinessProbe: {httpGet: {path: /healthz, port: http}, timeoutSeconds: 5}
          # Not /healthz: a restart would not bring back an absent broker or database.
          livenessProbe: {tcpSocket: {port: http}, initialDelaySeconds: 60, failureThreshold: 6}
          securityContext: {allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: {drop: [ALL]}}
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
            - {name: data, mountPath: /data}
      volumes:
        - {name: tmp, emptyDir: {}}
        - {name: data, persistentVolumeClaim: {claimName: varcomp-data}}
---
apiVersion: v1
kind: Service
metadata:
  name: varcomp
spec:
  selector: {app: varcomp, service: coordinator}
  ports:
    - {name: http, port: 5000, targetPort: http}
    - {name: grpc, port: 5001, targetPort: grpc, appProtocol: kubernetes.io/h2c}
---
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: varcomp-data
spec:
  # Every coordinator reads and writes the same files.
  accessModes: [ReadWriteMany]
  resources:
    requests: {storage: 100Gi}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: varcomp-coordinator
spec:
  minAvailable: 1
  selector:
    matchLabels: {app: varcomp, service: coordinator}
