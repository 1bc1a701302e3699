apiVersion: apps/v1
kind: Deployment
metadata:
  name: varcomp-coordinator
spec:
  template:
    spec:
      initContainers:
        - {name: own-data, $patch: delete}
      containers:
        - name: coordinator
          env:
            - {name: Varcomp__ArtifactStore, value: "s3://varcomp"}
            - {name: Varcomp__S3Endpoint, value: "http://varcomp-store:7070"}
      volumes:
        # It holds only the files that are on their way to the bucket.
        - {name: data, persistentVolumeClaim: null, emptyDir: {}}
