# A whole cluster on one machine, with its API nodes on ports 8000 and 8001. See docs/cluster.md.
x-gaitstream: &gaitstream
  image: gaitstream
  build:
    context: ..
    dockerfile: docker/Dockerfile
  restart: unless-stopped
  stop_grace_period: 30s
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  depends_on:
    postgres: {condition: service_healthy}
    nats: {condition: service_healthy}
  environment:
    GAITSTREAM_ADMIN_TOKEN: ${GAITSTREAM_ADMIN_TOKEN:?set an admin token}
    GAITSTREAM_POSTGRES_URL: postgresql://gaitstream@postgres/gaitstream
    PGPASSWORD: ${POSTGRES_PASSWORD:?set a password for PostgreSQL}
    GAITSTREAM_NATS_URL: nats://nats:4222

services:
  api-1:
    <<: *gaitstream
    ports: ["${PUBLISH_ON:-127.0.0.1}:8000:8000"]

  api-2:
    <<: *gaitstream
    ports: ["${PUBLISH_ON:-127.0.0.1}:8001:8000"]

  worker:
    <<: *gaitstream
    command: [worker]
    healthcheck:
      disable: true
    deploy:
      replicas: 2

  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: gaitstream
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set a password for PostgreSQL}
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, gaitstream]
      interval: 5s
    volumes: ["postgres:/var/lib/postgresql/data"]

  nats:
    image: nats:2.10-alpine
    restart: unless-stopped
    command: [--config, /etc/nats/gaitstream.conf]
    healthcheck:
      test: [CMD, wget, --quiet, --spider, "http://127.0.0.1:8222/healthz"]
      interval: 5s
    volumes:
      - nats:/data
      - ./nats.conf:/etc/nats/gaitstream.conf:ro

volumes:
  postgres:
  nats:
