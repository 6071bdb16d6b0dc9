apiVersion: apps/v1
kind: Deployment
metadata:
  name: waverelax-redis
spec:
  replicas: 1
  # Two servers behind one Service would split the cluster in two.
  strategy: { type: Recreate }
  selector:
    matchLabels: { app: waverelax, component: redis }
  template:
    metadata:
      labels: { app: waverelax, component: redis }
    spec:
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 999
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: redis
          image: redis:7-alpine
          # Redis only carries tasks, so it saves nothing and needs no volume.
          args:
            - redis-server
            - --save
            - ""
            - --maxmemory
            - 1500mb
            - --maxmemory-policy
            - noeviction
            - --requirepass
            - $(REDIS_PASSWORD)
          env:
            - name: REDIS_PASSWORD
              valueFrom:
                secretKeyRef: { name: waverelax, key: redis-password }
          ports:
            - { name: redis, containerPort: 6379 }
          readinessProbe:
            tcpSocket: { port: redis }
            periodSeconds: 2
          livenessProbe:
            tcpSocket: { port: redis }
          resources:
            requests: { cpu: 500m, memory: 256Mi }
            limits: { memory: 2Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
---
apiVersion: v1
kind: Service
metadata:
  name: waverelax-redis
spec:
  selector: { app: waverelax, component: redis }
  ports:
    - { name: redis, port: 6379, targetPort: redis }
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: waverelax-redis
spec:
  podSelector:
    matchLabels: { app: waverelax, component: redis }
  ingress:
    - from:
        - podSelector:
            matchLabels: { app: waverelax }
      ports:
        - port: redis
