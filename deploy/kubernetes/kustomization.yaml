apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: gate
resources: [control.yaml, connector.yaml]
images:
  # Where you pushed the image.
  - { name: gate, newName: registry.example.com/gate, newTag: latest }
