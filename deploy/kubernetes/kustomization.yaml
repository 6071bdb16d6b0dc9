# Needs a Secret named waverelax, with the keys `token` and `redis-password`: see docs/deployment.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - redis.yaml
  - coordinator.yaml
  - worker.yaml
images:
  # Add `newName` with the name of the image in your registry.
  - name: waverelax
    newTag: 0.1.0
