apiVersion: apps/v1
kind: Deployment
metadata:
  name: waverelax-worker
spec:
  replicas: 2
  selector:
    matchLabels: { app: waverelax, component: worker }
  template:
    metadata:
      labels: { app: waverelax, component: worker }
    spec:
      automountServiceAccountToken: false
      # Service links would add WAVERELAX_* variables of their own.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        seccompProfile: { type: RuntimeDefault }
      # Longer than the worker's --drain-seconds.
      terminationGracePeriodSeconds: 30
      containers:
        - name: worker
          image: waverelax
          args: [worker]
          env:
            - name: REDIS_PASSWORD
              valueFrom:
                secretKeyRef: { name: waverelax, key: redis-password }
            - name: WAVERELAX_REDIS
              value: redis://:$(REDIS_PASSWORD)@waverelax-redis:6379
            # One thread for each core requested. The default would be all the cores of the node.
            - name: WAVERELAX_THREADS
              valueFrom:
                resourceFieldRef: { resource: requests.cpu }
            - { name: WAVERELAX_HEALTH_HOST, value: 0.0.0.0 }
            - { name: WAVERELAX_HEALTH_PORT, value: "8081" }
          ports:
            - { name: health, containerPort: 8081 }
          livenessProbe:
            httpGet: { path: /healthz, port: health }
            timeoutSeconds: 5
          readinessProbe:
            httpGet: { path: /readyz, port: health }
            timeoutSeconds: 5
          resources:
            requests: { cpu: "2", memory: 1Gi }
            limits: { memory: 4Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: scratch, mountPath: /tmp }
      volumes:
        - { name: scratch, emptyDir: {} }
