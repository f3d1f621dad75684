apiVersion: apps/v1
kind: Deployment
metadata:
  name: acutance
  labels:
    app.kubernetes.io/name: acutance
spec:
  # Jobs are kept on one volume. More replicas need a cluster: see docs/deployment.md.
  replicas: 1
  strategy:
    type: Recreate
  selector:
    matchLabels:
      app.kubernetes.io/name: acutance
  template:
    metadata:
      labels:
        app.kubernetes.io/name: acutance
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "8000"
    spec:
      # With links on, the Service named acutance would set ACUTANCE_PORT to tcp://…, which is not a port.
      enableServiceLinks: false
      automountServiceAccountToken: false
      # The drain, and then a request that waits 60 s in the queue and runs for 60 s.
      terminationGracePeriodSeconds: 135
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: acutance
          image: acutance:0.1.0
          ports:
            - name: http
              containerPort: 8000
          env:
            # Time for the ingress to stop sending, before the port closes.
            - name: ACUTANCE_DRAIN_SECONDS
              value: "10"
          envFrom:
            # Any further settings, such as ACUTANCE_API_KEYS.
            - secretRef:
                name: acutance
                optional: true
          # The service reads both limits: it starts a worker for each CPU, and lets work in as the memory allows.
          resources:
            requests:
              cpu: "2"
              memory: 4Gi
              ephemeral-storage: 8Gi
            limits:
              cpu: "2"
              memory: 4Gi
              ephemeral-storage: 16Gi
          startupProbe:
            httpGet:
              path: /readyz
              port: http
            periodSeconds: 2
            failureThreshold: 90
          readinessProbe:
            httpGet:
              path: /readyz
              port: http
            periodSeconds: 3
            timeoutSeconds: 2
            failureThreshold: 2
          livenessProbe:
            httpGet:
              path: /healthz
              port: http
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 3
          securityContext:
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities:
              drop: [ALL]
          volumeMounts:
            - name: data
              mountPath: /data
            - name: scratch
              mountPath: /scratch
      volumes:
        - name: data
          persistentVolumeClaim:
            claimName: acutance
        # On disk: in memory it would count against the limit, and the service would not know.
        - name: scratch
          emptyDir: {}
