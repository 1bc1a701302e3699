# `kubectl apply -k deploy/kubernetes`, after making the Secret that docs/server/operations.md describes.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [coordinator.yaml, design.yaml, estimation.yaml, inference.yaml]
images:
  # Add newName for the registry that you push the image to.
  - {name: varcomp, newTag: 0.1.0}
