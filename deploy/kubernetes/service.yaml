apiVersion: v1
kind: Service
metadata:
  name: acutance
  labels:
    app.kubernetes.io/name: acutance
spec:
  selector:
    app.kubernetes.io/name: acutance
  ports:
    - name: http
      port: 80
      targetPort: http
