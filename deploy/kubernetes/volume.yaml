apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: acutance
  labels:
    app.kubernetes.io/name: acutance
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests:
      storage: 50Gi
