# One machine, at http://localhost:8000:  docker compose up --build
# A cluster, at http://localhost:8080:    docker compose --profile cluster up --build cluster-gateway
# docs/deployment.md lists the variables.

x-hardened: &hardened
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  restart: unless-stopped

x-acutance: &acutance
  <<: *hardened
  init: true
  mem_limit: ${MEMORY_LIMIT:-4g}
  # The drain, and then a request that waits 60 s in the queue and runs for 60 s.
  stop_grace_period: 135s

x-settings: &settings
  ACUTANCE_API_KEYS: ${ACUTANCE_API_KEYS:-}
  ACUTANCE_CORS_ORIGINS: ${ACUTANCE_CORS_ORIGINS:-}
  ACUTANCE_MAX_UPLOAD_BYTES: ${ACUTANCE_MAX_UPLOAD_BYTES:-536870912}
  ACUTANCE_FORMATS: ${ACUTANCE_FORMATS:-}
  # No port of the service is published, so only the gateway reaches it.
  ACUTANCE_FORWARDED_ALLOW_IPS: "*"

x-gateway: &gateway
  <<: *hardened
  image: nginxinc/nginx-unprivileged:1.30.4-alpine
  volumes:
    - ./deploy/nginx:/etc/nginx/templates:ro
  tmpfs:
    - /tmp:mode=1777
    - /etc/nginx/conf.d:mode=1777

x-gateway-settings: &gateway-settings
  GATEWAY_LISTEN: "8080"
  GATEWAY_PREFIX: ${GATEWAY_PREFIX:-}
  GATEWAY_MAX_BODY_BYTES: ${ACUTANCE_MAX_UPLOAD_BYTES:-536870912}
  GATEWAY_TIMEOUT_SECONDS: "130"

x-cluster-member: &cluster-member
  <<: *acutance
  profiles: [cluster]
  build:
    context: .
    args:
      EXTRAS: "[cluster]"
  environment:
    <<: *settings
    ACUTANCE_BROKER_URL: amqp://acutance:${CLUSTER_PASSWORD:-acutance}@rabbitmq:5672//
    ACUTANCE_DATABASE_URL: postgresql://acutance:${CLUSTER_PASSWORD:-acutance}@postgres/acutance
    ACUTANCE_STORAGE_URL: file:///data/files
    # Time for the gateway to use up its open connections to a replica that is stopping.
    ACUTANCE_DRAIN_SECONDS: "5"
  volumes:
    - cluster-files:/data
    - /scratch
  depends_on:
    postgres: {condition: service_healthy}
    rabbitmq: {condition: service_healthy}

services:
  acutance:
    <<: *acutance
    build: .
    environment: *settings
    volumes:
      - data:/data
      - scratch:/scratch

  gateway:
    <<: *gateway
    environment:
      <<: *gateway-settings
      GATEWAY_UPSTREAM: acutance:8000
    ports:
      - ${GATEWAY_ADDRESS:-127.0.0.1}:8000:8080
    depends_on:
      # nginx looks its upstream up only at start.
      acutance: {condition: service_healthy, restart: true}

  cluster-api:
    <<: *cluster-member
    networks: [cluster-front, cluster-back]
    deploy:
      replicas: 2

  cluster-worker:
    <<: *cluster-member
    command: [worker]
    networks: [cluster-back]
    healthcheck:
      disable: true
    deploy:
      replicas: 2

  cluster-gateway:
    <<: *gateway
    profiles: [cluster]
    environment:
      <<: *gateway-settings
      GATEWAY_UPSTREAM: cluster-api:8000
    ports:
      - ${GATEWAY_ADDRESS:-127.0.0.1}:8080:8080
    networks: [cluster-front]
    depends_on:
      cluster-api: {condition: service_healthy, restart: true}
      cluster-worker: {condition: service_started}

  postgres:
    image: postgres:15.14-bookworm
    profiles: [cluster]
    restart: unless-stopped
    environment:
      POSTGRES_USER: acutance
      POSTGRES_PASSWORD: ${CLUSTER_PASSWORD:-acutance}
    volumes:
      - cluster-records:/var/lib/postgresql/data
    networks: [cluster-back]
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, acutance]
      interval: 5s
      start_period: 60s

  rabbitmq:
    image: rabbitmq:3.13.7
    profiles: [cluster]
    restart: unless-stopped
    # Its data folder is named after the host.
    hostname: rabbitmq
    environment:
      RABBITMQ_DEFAULT_USER: acutance
      RABBITMQ_DEFAULT_PASS: ${CLUSTER_PASSWORD:-acutance}
    volumes:
      - cluster-queue:/var/lib/rabbitmq
    networks: [cluster-back]
    healthcheck:
      # As root, the check could create a cookie file that the server cannot read.
      test: [CMD, gosu, rabbitmq, rabbitmq-diagnostics, -q, check_port_connectivity]
      interval: 10s
      start_period: 60s

networks:
  cluster-front:
  # The database and the broker publish no port, and this network has no route out.
  cluster-back:
    internal: true

volumes:
  data:
  scratch:
  cluster-files:
  cluster-records:
  cluster-queue:
