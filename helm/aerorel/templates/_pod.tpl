{{/* The part of a pod's spec that the workloads and the migration share. Takes the root and a workload. */}}
{{- define "aerorel.pod" -}}
{{- $values := (first .).Values -}}
automountServiceAccountToken: false
enableServiceLinks: false
securityContext: {{- toYaml $values.podSecurityContext | nindent 2 }}
{{- with $values.serviceAccountName }}
serviceAccountName: {{ quote . }}
{{- end }}
{{- with $values.image.pullSecrets }}
imagePullSecrets:
  {{- range . }}
  - name: {{ quote . }}
  {{- end }}
{{- end }}
{{- range $field, $value := pick (last .) "priorityClassName" "nodeSelector" "tolerations" "affinity" }}
{{- if $value }}
{{ $field }}: {{- toYaml $value | nindent 2 }}
{{- end }}
{{- end }}
{{- end }}

{{- define "aerorel.container" -}}
{{- $image := .Values.image -}}
{{- $version := empty $image.digest | ternary (print ":" ($image.tag | default .Chart.AppVersion)) (print "@" $image.digest) -}}
image: {{ print $image.repository $version | quote }}
imagePullPolicy: {{ $image.pullPolicy }}
securityContext: {{- toYaml .Values.securityContext | nindent 2 }}
terminationMessagePolicy: FallbackToLogsOnError
{{- end }}

{{/*
What a component is given: plain `variables`, `secrets` that become variables, and `files` by their path
under /run/secrets/aerorel. Takes the root and a workload, whose name may also be "migrate".
*/}}
{{- define "aerorel.inputs" -}}
{{- $root := first . -}}
{{- $workload := last . -}}
{{- $values := $root.Values -}}
{{- $at := "/run/secrets/aerorel" -}}
{{- $variables := dict -}}
{{- $secrets := dict -}}
{{- $files := dict -}}

{{- if ne $workload.name "gateway" -}}
  {{- $_ := set $secrets "AEROREL_DATABASE" $values.database.url -}}
  {{- if $values.database.ca.secret -}}
    {{- $_ := set $files "database-ca.crt" $values.database.ca -}}
    {{- $_ := set $variables "PGSSLMODE" "verify-full" -}}
    {{- $_ := set $variables "PGSSLROOTCERT" (print $at "/database-ca.crt") -}}
  {{- end -}}
{{- end -}}

{{- if ne $workload.name "migrate" -}}
  {{/* glibc gives threads their own arenas, and memory that is freed in one is of no use to the others. */}}
  {{- $ownNames := list -}}
  {{- range $workload.env -}}
    {{- $ownNames = append $ownNames .name -}}
  {{- end -}}
  {{- if not (has "MALLOC_ARENA_MAX" $ownNames) -}}
    {{- $_ := set $variables "MALLOC_ARENA_MAX" "2" -}}
  {{- end -}}
  {{- $settings := dict "http" (print $values.listenAddress ":8080") "log-format" "json" "otlp" $values.otlp -}}
  {{- if eq $workload.name "gateway" -}}
    {{/* The gateway offers nothing over gRPC. */}}
    {{- $_ := set $settings "grpc" "127.0.0.1:0" -}}
  {{- else -}}
    {{- $_ := set $settings "grpc" (print $values.listenAddress ":50051") -}}
    {{- $_ := set $settings "no-migrate" $values.migration.enabled -}}
    {{- $_ := set $settings "broker-prefix" $values.broker.prefix -}}
    {{- $_ := set $settings "publisher" (join "," $values.broker.publishers) -}}
    {{- $_ := set $secrets "AEROREL_BROKER" $values.broker.url -}}
    {{- if $values.broker.ca.secret -}}
      {{- $_ := set $files "broker-ca.crt" $values.broker.ca -}}
      {{- $_ := set $settings "broker-ca" (print $at "/broker-ca.crt") -}}
    {{- end -}}
    {{- if and $workload.calls $values.auth.enabled -}}
      {{- $_ := set $secrets "AEROREL_PEER_TOKEN" $values.auth.peerToken -}}
    {{- end -}}
  {{- end -}}

  {{- $peers := list -}}
  {{- range $workload.calls -}}
    {{- $scheme := empty $values.tls.secret | ternary "http" "https" -}}
    {{- $peers = append $peers (printf "%s=%s://%s:50051" . $scheme (include "aerorel.host" (list $root .))) -}}
  {{- end -}}
  {{- $_ := set $settings "peer" (join "," $peers) -}}

  {{- if $values.auth.enabled -}}
    {{- $_ := set $files "keys.toml" $values.auth.apiKeys -}}
    {{- $_ := set $settings "api-keys" (print $at "/keys.toml") -}}
    {{- if $values.auth.jwt.jwks -}}
      {{- $_ := set $settings "jwks" $values.auth.jwt.jwks -}}
      {{- $_ := set $settings "jwt-default-tenant" $values.auth.jwt.defaultTenant -}}
      {{- $_ := set $settings "jwt-role" (join "," $values.auth.jwt.roles) -}}
      {{- if ($values.auth.jwt.ca).secret -}}
        {{- $_ := set $files "jwks-ca.crt" $values.auth.jwt.ca -}}
        {{- $_ := set $settings "jwks-ca" (print $at "/jwks-ca.crt") -}}
      {{- end -}}
      {{- range $name, $value := pick $values.auth.jwt "issuer" "audience" "tenantClaim" "rolesClaim" -}}
        {{- $_ := set $settings (print "jwt-" (kebabcase $name)) (required (printf "auth.jwt.jwks needs auth.jwt.%s" $name) $value) -}}
      {{- end -}}
    {{- end -}}
  {{- else if $values.auth.jwt.jwks -}}
    {{- fail "auth.jwt.jwks needs auth.enabled" -}}
  {{- else -}}
    {{- $_ := set $settings "allow-unauthenticated" true -}}
  {{- end -}}

  {{- if $values.tls.secret -}}
    {{- range list "tls.crt" "tls.key" "ca.crt" -}}
      {{- $_ := set $files . (dict "secret" $values.tls.secret "key" .) -}}
    {{- end -}}
    {{- $_ := set $settings "tls-cert" (print $at "/tls.crt") -}}
    {{- $_ := set $settings "tls-key" (print $at "/tls.key") -}}
    {{- $_ := set $settings "peer-ca" (print $at "/ca.crt") -}}
    {{- if $values.tls.mutual -}}
      {{- $_ := set $settings "tls-client-ca" (print $at "/ca.crt") -}}
    {{- end -}}
  {{- else if or $values.tls.mutual $values.tls.issuerRef -}}
    {{- fail "tls.mutual and tls.issuerRef need tls.secret" -}}
  {{- end -}}

  {{- range $name, $value := mergeOverwrite $settings $workload.settings -}}
    {{- with kindIs "string" $value | ternary $value (toJson $value) -}}
      {{- $_ := set $variables (print "AEROREL_" ($name | upper | replace "-" "_")) . -}}
    {{- end -}}
  {{- end -}}
{{- end -}}
{{- toYaml (dict "variables" $variables "secrets" $secrets "files" $files "at" $at "env" $workload.env) -}}
{{- end }}

{{/* A container's `env` and `volumeMounts`, from its inputs. */}}
{{- define "aerorel.environment" -}}
env:
  {{- range $name, $value := .variables }}
  - name: {{ $name }}
    value: {{ quote $value }}
  {{- end }}
  {{- range $name, $source := .secrets }}
  - name: {{ $name }}
    valueFrom:
      secretKeyRef: {name: {{ quote $source.secret }}, key: {{ quote $source.key }}}
  {{- end }}
  {{- with .env }}
  {{- toYaml . | nindent 2 }}
  {{- end }}
{{- if .files }}
volumeMounts:
  - {name: secrets, mountPath: {{ .at }}, readOnly: true}
{{- end }}
{{- end }}

{{/* A pod's `volumes`, from its inputs. Kubernetes updates the files of a whole volume, but not of a subPath. */}}
{{- define "aerorel.volumes" -}}
{{- if .files -}}
volumes:
  - name: secrets
    projected:
      sources:
        {{- range $path, $source := .files }}
        - secret:
            name: {{ quote $source.secret }}
            items: [{key: {{ quote $source.key }}, path: {{ $path }}}]
        {{- end }}
{{- end }}
{{- end }}
