# Redis, a coordinator and two workers. Needs WAVERELAX_TOKEN and REDIS_PASSWORD: see docs/deployment.md.
name: waverelax

x-redis-url: &redis-url redis://:${REDIS_PASSWORD:?Set REDIS_PASSWORD to a random string of letters and digits}@redis:6379

x-waverelax: &waverelax
  build:
    context: .
    dockerfile: deploy/Dockerfile
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  restart: unless-stopped
  stop_grace_period: 30s
  depends_on:
    redis:
      condition: service_healthy

services:
  redis:
    image: redis:7-alpine
    # Redis only carries tasks, so it saves nothing.
    command: [redis-server, --save, "", --maxmemory-policy, noeviction, --requirepass, "${REDIS_PASSWORD}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD}
    healthcheck:
      test: [CMD-SHELL, redis-cli ping | grep -q PONG]
      interval: 2s
    restart: unless-stopped
    networks: [cluster]

  coordinator:
    <<: *waverelax
    command: [serve]
    environment:
      WAVERELAX_REDIS: *redis-url
      WAVERELAX_TOKEN: ${WAVERELAX_TOKEN:?Set WAVERELAX_TOKEN to a long random string}
    ports: ["127.0.0.1:8080:8080"]
    volumes: ["data:/var/lib/waverelax"]
    healthcheck:
      test: [CMD, node, -e, "fetch('http://127.0.0.1:8080/readyz').then((reply) => process.exit(reply.ok ? 0 : 1))"]
      interval: 10s
    networks: [default, cluster]

  worker:
    <<: *waverelax
    command: [worker]
    environment:
      WAVERELAX_REDIS: *redis-url
      WAVERELAX_THREADS: ${WORKER_THREADS:-2}
      WAVERELAX_HEALTH_PORT: 8081
    deploy:
      replicas: 2
    healthcheck:
      test: [CMD, node, -e, "fetch('http://127.0.0.1:8081/readyz').then((reply) => process.exit(reply.ok ? 0 : 1))"]
      interval: 10s
    networks: [cluster]

networks:
  cluster:
    internal: true

volumes:
  data:
