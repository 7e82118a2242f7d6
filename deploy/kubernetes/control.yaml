apiVersion: v1
kind: ConfigMap
metadata:
  name: gate-control
data:
  control.yaml: |
    listen_addr: ":8080"
    data_dir: /data
    # Replicas must share these, so none may be left to be generated.
    api_key: "${GATE_API_KEY}"
    encryption_key: "${GATE_ENCRYPTION_KEY}"
    connector_key: "${GATE_CONTROL_TOKEN}"
    database:
      dsn: "${GATE_DATABASE_DSN}"
    tls: { enabled: true, cert_file: /tls/tls.crt, key_file: /tls/tls.key }
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: gate-control
spec:
  replicas: 2
  strategy:
    rollingUpdate: { maxUnavailable: 0, maxSurge: 1 }
  selector:
    matchLabels: { app: gate-control }
  template:
    metadata:
      labels: { app: gate-control }
    spec:
      terminationGracePeriodSeconds: 50
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        runAsGroup: 1000
        fsGroup: 1000
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: { type: RuntimeDefault }
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: { app: gate-control }
      containers:
        - name: control
          image: gate
          args: [control, --config, /etc/gate/control.yaml]
          env:
            - name: GATE_API_KEY
              valueFrom:
                secretKeyRef: { name: gate, key: GATE_API_KEY }
            - name: GATE_ENCRYPTION_KEY
              valueFrom:
                secretKeyRef: { name: gate, key: GATE_ENCRYPTION_KEY }
            - name: GATE_CONTROL_TOKEN
              valueFrom:
                secretKeyRef: { name: gate, key: GATE_CONTROL_TOKEN }
            - name: GATE_DATABASE_DSN
              valueFrom:
                secretKeyRef: { name: gate, key: GATE_DATABASE_DSN }
          ports:
            - { name: api, containerPort: 8080 }
          # The port opens after the migrations.
          startupProbe:
            tcpSocket: { port: api }
            periodSeconds: 2
            failureThreshold: 300
          # /health fails with the database, which no restart would mend.
          livenessProbe:
            tcpSocket: { port: api }
          readinessProbe:
            httpGet: { path: /health, port: api, scheme: HTTPS }
            periodSeconds: 5
            timeoutSeconds: 3
          lifecycle:
            # Until the Service has stopped sending connections.
            preStop:
              exec: { command: [sleep, "5"] }
          resources:
            requests: { cpu: 500m, memory: 512Mi }
            limits: { memory: 2Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: config, mountPath: /etc/gate, readOnly: true }
            - { name: tls, mountPath: /tls, readOnly: true }
            - { name: data, mountPath: /data }
            - { name: tmp, mountPath: /tmp }
      volumes:
        - { name: config, configMap: { name: gate-control } }
        - { name: tls, secret: { secretName: gate-control-tls } }
        - { name: data, emptyDir: {} }
        - { name: tmp, emptyDir: {} }
---
apiVersion: v1
kind: Service
metadata:
  name: gate-control
spec:
  selector: { app: gate-control }
  ports:
    - { name: api, port: 8080, targetPort: api }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: gate-control
spec:
  maxUnavailable: 1
  selector:
    matchLabels: { app: gate-control }
