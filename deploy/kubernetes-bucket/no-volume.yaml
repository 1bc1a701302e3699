apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: varcomp-data
$patch: delete
