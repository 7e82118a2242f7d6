apiVersion: v1
kind: ConfigMap
metadata:
  name: gate-connector
data:
  connector.yaml: |
    listen_addr: ":6432"
    mysql_addr: ":6033"
    ssh_addr: ":2222"
    http_addr: ":8000"
    redis_addr: ":6380"
    health_addr: ":8081"
    data_dir: /data
    # Until the Service has stopped sending clients.
    shutdown_delay: 10s
    # Set this to the name by which clients reach the Service, for `gate connect`.
    advertise: { host: gate-connector }
    control_plane:
      url: https://gate-control:8080
      token: "${GATE_CONTROL_TOKEN}"
      ca_file: /control-ca/ca.crt
    tls: { enabled: true, cert_file: /tls/tls.crt, key_file: /tls/tls.key }
---
# A StatefulSet, because the audit spool and the cached snapshot must outlive a pod.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: gate-connector
spec:
  replicas: 2
  serviceName: gate-connector-pods
  podManagementPolicy: Parallel
  selector:
    matchLabels: { app: gate-connector }
  template:
    metadata:
      labels: { app: gate-connector }
    spec:
      # shutdown_delay, limits.shutdown_time, and time to deliver the spool.
      terminationGracePeriodSeconds: 60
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
            matchLabels: { app: gate-connector }
      containers:
        - name: connector
          image: gate
          args: [connector, --config, /etc/gate/connector.yaml]
          env:
            - name: GATE_CONTROL_TOKEN
              valueFrom:
                secretKeyRef: { name: gate, key: GATE_CONTROL_TOKEN }
          ports:
            - { name: postgres, containerPort: 6432 }
            - { name: mysql, containerPort: 6033 }
            - { name: ssh, containerPort: 2222 }
            - { name: http, containerPort: 8000 }
            - { name: redis, containerPort: 6380 }
            - { name: health, containerPort: 8081 }
          startupProbe:
            httpGet: { path: /healthz, port: health }
            periodSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet: { path: /healthz, port: health }
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: { path: /readyz, port: health }
            periodSeconds: 2
            timeoutSeconds: 2
          resources:
            requests: { cpu: "1", memory: 512Mi }
            limits: { memory: 4Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: config, mountPath: /etc/gate, readOnly: true }
            - { name: tls, mountPath: /tls, readOnly: true }
            - { name: control-ca, mountPath: /control-ca, readOnly: true }
            - { name: data, mountPath: /data }
            - { name: tmp, mountPath: /tmp }
      volumes:
        - { name: config, configMap: { name: gate-connector } }
        - { name: tls, secret: { secretName: gate-connector-tls } }
        - name: control-ca
          secret:
            secretName: gate-control-tls
            items: [{ key: ca.crt, path: ca.crt }]
        - { name: tmp, emptyDir: {} }
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: { storage: 10Gi }
---
apiVersion: v1
kind: Service
metadata:
  name: gate-connector
spec:
  selector: { app: gate-connector }
  ports:
    - { name: postgres, port: 6432, targetPort: postgres }
    - { name: mysql, port: 6033, targetPort: mysql }
    - { name: ssh, port: 2222, targetPort: ssh }
    - { name: http, port: 8000, targetPort: http }
    - { name: redis, port: 6380, targetPort: redis }
---
# For Prometheus, which must also see the pods that are not ready.
apiVersion: v1
kind: Service
metadata:
  name: gate-connector-pods
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: { app: gate-connector }
  ports:
    - { name: health, port: 8081, targetPort: health }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: gate-connector
spec:
  maxUnavailable: 1
  selector:
    matchLabels: { app: gate-connector }
