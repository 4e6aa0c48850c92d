# The chart holds no secret. Each `secret` below names a Secret in the release's namespace, and `key` an
# entry of it.

# Starts the name of every object. Default: the release's name, with "-aerorel" unless it holds that.
fullnameOverride: ""

image:
  # Built from deploy/Dockerfile, and pushed to a registry of yours.
  repository: aerorel
  # Default: the chart's appVersion.
  tag: ""
  # Takes the place of the tag.
  digest: ""
  pullPolicy: IfNotPresent
  pullSecrets: []

database:
  # postgres://user:password@host/database. The user must be able to create schemas.
  url: {secret: aerorel, key: database-url}
  # With an authority here, TLS is required and the host is verified, unless the URL sets sslmode.
  ca: {secret: "", key: ca.crt}

broker:
  # amqps://user:password@host/vhost
  url: {secret: aerorel, key: broker-url}
  ca: {secret: "", key: ca.crt}
  # Starts the name of every exchange and queue. Releases that share a virtual host must differ in it.
  prefix: aerorel
  # Which broker user may publish for which tenant, such as mro=acme.
  publishers: []

auth:
  # Turning it off makes whoever reaches a pod an admin of every tenant.
  enabled: true
  # The file that `aerorel new-key` writes. Changes apply without a restart.
  apiKeys: {secret: aerorel, key: keys.toml}
  # A key from that file, for an editor of the tenant *. Only services that call others receive it.
  peerToken: {secret: aerorel, key: peer-token}
  # Tokens are accepted too once `jwks`, a URL, is given with an issuer and an audience.
  jwt:
    jwks: ""
    issuer: ""
    audience: ""
    # A private authority for that URL.
    ca: {secret: "", key: ca.crt}
    # Either claim may be a path, such as realm_access.roles.
    tenantClaim: tenant
    rolesClaim: roles
    # The tenant of a token that lacks the claim. Empty: such a token is refused.
    defaultTenant: ""
    # The issuer's names for the roles, such as planners=editor. Empty: reader, editor and admin.
    roles: []

# TLS for gRPC.
tls:
  # Holds tls.crt, tls.key and ca.crt. The certificate must name <fullname>-<service>.<namespace>.svc for
  # each service, and allow both server and client use. Pods follow its renewal.
  secret: ""
  # Demand a client certificate from the same authority.
  mutual: false
  # Has cert-manager fill that Secret, from an issuer such as {name: internal, kind: ClusterIssuer}.
  issuerRef: {}

# The OTLP/gRPC receiver of traces, such as http://collector.monitoring.svc:4317.
otlp: ""

# "[::]" in an IPv6 cluster.
listenAddress: 0.0.0.0

# An existing ServiceAccount. Its token is never mounted.
serviceAccountName: ""

podSecurityContext:
  runAsNonRoot: true
  runAsUser: 65532
  runAsGroup: 65532
  fsGroup: 65532
  seccompProfile: {type: RuntimeDefault}

securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities: {drop: [ALL]}

# What every workload has, unless its entry in `workloads` says otherwise.
defaults:
  replicas: 2
  resources:
    requests: {cpu: 250m, memory: 256Mi}
    limits: {memory: 1Gi}
  # Takes the place of `replicas`.
  autoscaling:
    enabled: false
    minReplicas: 2
    maxReplicas: 6
    # Of the CPU request.
    targetCpuPercent: 80
  disruptionBudget:
    enabled: true
    maxUnavailable: 1
  # Settings of `aerorel serve`, by the names of their flags; values.schema.json lists them.
  settings:
    # Two replicas of six services then take at most 60, and twice that during an upgrade.
    database-connections: 5
    # Longer than DNS may keep a stopping pod's address: 30 s in many clusters, and 2 s in the caller.
    drain-seconds: 35
  # Further variables, as in a container's `env`.
  env: []
  podAnnotations: {}
  podLabels: {}
  priorityClassName: ""
  nodeSelector: {}
  tolerations: []
  affinity: {}
  # Replicas are spread over the values of these node labels, where that is possible.
  spreadOver: [kubernetes.io/hostname, topology.kubernetes.io/zone]

workloads:
  fleet:
    resources:
      requests: {memory: 512Mi}
      # Allows for the costliest call within the limits of docs/methods/fleet.md, such as 20,000,000 records.
      limits: {memory: 10Gi}
  maintenance: {}
  spares: {}
  lighting:
    resources:
      # The costliest aerodrome within the limits of docs/methods/lighting.md leaves too little of 1Gi to spare.
      limits: {memory: 2Gi}
  power:
    resources:
      limits: {memory: 2Gi}
  protection:
    resources:
      requests: {memory: 512Mi}
      # Decision diagrams take at most half of this, and by default 3,000 MiB.
      limits: {memory: 6Gi}
  gateway:
    resources:
      requests: {cpu: 100m}
      limits: {memory: 2Gi}

# Runs `aerorel migrate` before each install and upgrade. Without it, the services migrate as they start.
migration:
  enabled: true
  # Give Helm a --timeout that is longer: by itself it waits only five minutes.
  deadlineSeconds: 1800
  resources:
    requests: {cpu: 100m, memory: 64Mi}
    limits: {memory: 256Mi}

ingress:
  # The console and the HTTP API. The controller must not buffer responses, and must pass bodies of 256 MiB.
  http:
    # No host, no Ingress.
    host: ""
    className: ""
    annotations: {}
    tlsSecret: ""
  # gRPC, at <service>.<domain>. The controller must be told to speak gRPC to the pods.
  grpc:
    domain: ""
    className: ""
    annotations: {}
    tlsSecret: ""

# The lists hold NetworkPolicy peers. Calls between the workloads, and DNS, are always allowed.
networkPolicy:
  enabled: true
  # Who may reach the gateway. Empty: anyone.
  gatewayFrom: []
  # Who else may call the services over gRPC. Empty: nobody.
  grpcFrom: []
  # Who may read the metrics. Empty: nobody.
  metricsFrom:
    - namespaceSelector:
        matchLabels: {kubernetes.io/metadata.name: monitoring}
  # An empty `to` allows these ports at any address. So are the ports of `otlp` and `auth.jwt.jwks`.
  database: {ports: [5432], to: []}
  broker: {ports: [5671, 5672], to: []}
  # Further egress rules, for every pod.
  egress: []

# For the Prometheus operator. `labels` are those by which your Prometheus selects such objects.
monitoring:
  serviceMonitor:
    enabled: false
    interval: 30s
    labels: {}
  alerts:
    enabled: false
    labels: {}
