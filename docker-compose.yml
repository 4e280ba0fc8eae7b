# Put POSTGRES_PASSWORD and INTERSHIFT_API_KEYS in a file named .env, then:
#   docker compose up --build --detach --scale worker=4
name: intershift

x-environment: &environment
  INTERSHIFT_DATABASE_URL: postgresql://intershift@postgres:5432/intershift
  # Apart from the URL, the password may hold any character.
  PGPASSWORD: ${POSTGRES_PASSWORD:?choose a database password}
  INTERSHIFT_REDIS_URL: redis://redis:6379/0
  INTERSHIFT_LEASE_SECONDS: ${INTERSHIFT_LEASE_SECONDS:-}
  INTERSHIFT_RETENTION_DAYS: ${INTERSHIFT_RETENTION_DAYS:-}
  INTERSHIFT_WEBHOOK_URLS: ${INTERSHIFT_WEBHOOK_URLS:-}
  INTERSHIFT_WEBHOOK_SECRET: ${INTERSHIFT_WEBHOOK_SECRET:-}
  INTERSHIFT_EXCHANGE_DIR: /exchange

x-role: &role
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 30s
  environment: *environment
  depends_on:
    migrate: {condition: service_completed_successfully}
    redis: {condition: service_healthy}

x-check: &check
  interval: 30s
  timeout: 15s
  start_period: 60s

services:
  postgres:
    image: postgres:16
    restart: unless-stopped
    shm_size: 256mb
    environment:
      POSTGRES_USER: intershift
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose a database password}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, because the server that runs during the first set-up already answers on the socket.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, intershift]
      interval: 5s
      start_period: 60s

  redis:
    image: redis:7
    restart: unless-stopped
    # It saves nothing: the database holds every job, and lost messages are sent again.
    command: [redis-server, --save, "", --appendonly, "no"]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s

  migrate:
    <<: *role
    command: [intershift, migrate]
    restart: "no"
    depends_on:
      postgres: {condition: service_healthy}

  api:
    <<: *role
    command: [intershift, api, --host, 0.0.0.0, --port, "8000"]
    environment:
      <<: *environment
      INTERSHIFT_API_KEYS: ${INTERSHIFT_API_KEYS:?choose one or more API keys}
    volumes: &exchange
      - ${INTERSHIFT_EXCHANGE:-exchange}:/exchange
    ports:
      - ${INTERSHIFT_PUBLISH:-127.0.0.1:8000}:8000
    healthcheck:
      <<: *check
      test: [CMD, python, -c, "import urllib.request as web; web.urlopen('http://127.0.0.1:8000/healthz')"]

  worker:
    <<: *role
    command: [intershift, worker, --workers, "${INTERSHIFT_WORKER_PROCESSES:-2}"]
    healthcheck:
      <<: *check
      test: [CMD, intershift, worker, --check]

  scheduler:
    <<: *role
    command: [intershift, scheduler]
    volumes: *exchange
    healthcheck:
      <<: *check
      test: [CMD, intershift, scheduler, --check]

volumes:
  postgres:
  exchange:
