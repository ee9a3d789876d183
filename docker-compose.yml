# PostgreSQL, Redis, the migration, workers, Beat, Flower and the desk. See docs/operating.md.
# There is no default password: put the three below in .env. Use letters and digits, since two go into URLs.
name: closemark

x-closemark: &closemark
  build: .
  image: closemark
  init: true
  restart: unless-stopped
  volumes: [workspace:/workspace]
  environment: &environment
    CLOSEMARK_HOME: /workspace
    CLOSEMARK_DATABASE_URL: postgresql://closemark:${POSTGRES_PASSWORD:?set it in .env}@postgres:5432/closemark
    CLOSEMARK_BROKER_URL: redis://:${REDIS_PASSWORD:?set it in .env}@redis:6379/0
  depends_on:
    migrate: { condition: service_completed_successfully }
    redis: { condition: service_healthy }
  # Health is work done: a tick that went from Beat through Redis and a worker into PostgreSQL.
  healthcheck:
    test: [CMD, closemark, health]
    interval: 60s
    timeout: 30s
    start_period: 60s

services:
  postgres:
    image: postgres:18
    restart: unless-stopped
    environment:
      POSTGRES_USER: closemark
      POSTGRES_DB: closemark
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes: [database:/var/lib/postgresql]
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=closemark]
      interval: 5s
      retries: 20

  redis: # disposable, and so without a volume: the sweep sends again whatever it loses
    image: redis:8
    restart: unless-stopped
    command: [redis-server, --requirepass, "${REDIS_PASSWORD:?set it in .env}", --save, ""]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set it in .env}
    healthcheck:
      test: [CMD-SHELL, redis-cli ping | grep -q PONG]
      interval: 5s
      retries: 20

  migrate:
    <<: *closemark
    command: [init]
    restart: "no"
    depends_on:
      postgres: { condition: service_healthy }
    healthcheck: { disable: true }

  worker: # docker compose up --scale worker=4
    <<: *closemark
    command: [worker, --queue=scheduled]

  backfill:
    <<: *closemark
    command: [worker, --queue=backfill, --nice=5]

  outbox:
    <<: *closemark
    command: [worker, --queue=outbox, --processes=2]

  beat:
    <<: *closemark
    command: [beat]

  flower:
    <<: *closemark
    command: [flower]
    ports: ["127.0.0.1:5555:5555"]
    environment:
      <<: *environment
      CLOSEMARK_FLOWER_HOST: 0.0.0.0 # within its container
      CLOSEMARK_FLOWER_PASSWORD: ${FLOWER_PASSWORD:?set it in .env}
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:5555/healthcheck')"]
      interval: 30s
      start_period: 30s

  web:
    <<: *closemark
    command: [web]
    ports: ["127.0.0.1:8600:8600"]
    environment:
      <<: *environment
      CLOSEMARK_WEB_HOST: 0.0.0.0 # within its container
      CLOSEMARK_FLOWER_URL: http://127.0.0.1:5555/
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8600/healthz')"]
      interval: 30s
      start_period: 30s

volumes:
  database:
  workspace:
