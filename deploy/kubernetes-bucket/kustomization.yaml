# `kubectl apply -k deploy/kubernetes-bucket`: the same cluster with its artifacts in a bucket, and no shared volume.
# docs/server/storage.md describes the Secret. For a store of your own, remove store.yaml and change the settings in coordinator.yaml.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [../kubernetes, store.yaml]
patches:
  - path: coordinator.yaml
  - path: no-volume.yaml
