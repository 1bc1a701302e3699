# An S3 server on one volume, for a cluster that has no object store. Each folder of /data/buckets is a bucket.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: varcomp-store
spec:
  serviceName: varcomp-store
  selector:
    matchLabels: {app: varcomp-store}
  template:
    metadata:
      labels: {app: varcomp-store}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext: {runAsNonRoot: true, runAsUser: 1654, fsGroup: 1654, seccompProfile: {type: RuntimeDefault}}
      containers:
        - name: store
          image: versity/versitygw:v1.8.0
          command: [sh, -c, "mkdir -p /data/buckets/varcomp /data/buckets/data && exec versitygw --port :7070 posix /data/buckets"]
          env:
            - {name: ROOT_ACCESS_KEY, valueFrom: {secretKeyRef: {name: varcomp, key: Varcomp__S3AccessKeyId}}}
            - {name: ROOT_SECRET_KEY, valueFrom: {secretKeyRef: {name: varcomp, key: Varcomp__S3SecretAccessKey}}}
          ports:
            - {name: s3, containerPort: 7070}
          resources:
            requests: {cpu: 500m, memory: 256Mi}
            limits: {memory: 2Gi}
          readinessProbe: {tcpSocket: {port: s3}}
          securityContext: {allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: {drop: [ALL]}}
          volumeMounts:
            - {name: data, mountPath: /data}
  volumeClaimTemplates:
    - metadata: {name: data}
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 100Gi}
---
apiVersion: v1
kind: Service
metadata:
  name: varcomp-store
spec:
  selector: {app: varcomp-store}
  ports:
    - {name: s3, port: 7070, targetPort: s3}
