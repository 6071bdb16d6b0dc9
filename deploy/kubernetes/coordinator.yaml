apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: waverelax-coordinator
spec:
  # One coordinator owns the job store. To scale, add workers.
  replicas: 1
  serviceName: waverelax
  selector:
    matchLabels: { app: waverelax, component: coordinator }
  template:
    metadata:
      labels: { app: waverelax, component: coordinator }
    spec:
      automountServiceAccountToken: false
      # Service links would add WAVERELAX_* variables of their own.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        fsGroup: 1000
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: coordinator
          image: waverelax
          args: [serve]
          env:
            - name: WAVERELAX_TOKEN
              valueFrom:
                secretKeyRef: { name: waverelax, key: token }
            - name: REDIS_PASSWORD
              valueFrom:
                secretKeyRef: { name: waverelax, key: redis-password }
            - name: WAVERELAX_REDIS
              value: redis://:$(REDIS_PASSWORD)@waverelax-redis:6379
          ports:
            - { name: http, containerPort: 8080 }
          startupProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            timeoutSeconds: 5
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            timeoutSeconds: 5
          resources:
            requests: { cpu: "1", memory: 1Gi }
            limits: { memory: 8Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: data, mountPath: /var/lib/waverelax }
            - { name: scratch, mountPath: /tmp }
      volumes:
        - { name: scratch, emptyDir: {} }
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: { storage: 20Gi }
---
apiVersion: v1
kind: Service
metadata:
  name: waverelax
spec:
  selector: { app: waverelax, component: coordinator }
  ports:
    - { name: http, port: 8080, targetPort: http }
