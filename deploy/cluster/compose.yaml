# Three brokers and two nodes:
#   docker compose -f deploy/cluster/compose.yaml up
#   covey status --server 127.0.0.1:7460,127.0.0.1:7462
# The dashboard is on ports 7461 and 7463. Nothing here has TLS or passwords, so the brokers publish
# no port, and the nodes publish theirs on loopback alone.
x-broker: &broker
  image: nats:2.10-alpine
  command: [--config, /etc/nats/broker.conf]
  restart: unless-stopped

x-node: &node
  build: ../..
  entrypoint: [covey-server, --listen, "0.0.0.0:7460", --http, "0.0.0.0:7461", --insecure]
  environment:
    COVEY_NATS: nats://broker-0:4222,nats://broker-1:4222,nats://broker-2:4222
  depends_on: [broker-0, broker-1, broker-2]
  read_only: true
  cap_drop: [ALL]
  restart: unless-stopped
  stop_grace_period: 2m

services:
  broker-0:
    <<: *broker
    environment: {BROKER_NAME: broker-0}
    volumes: ["broker-0:/data", "./broker.conf:/etc/nats/broker.conf:ro"]
  broker-1:
    <<: *broker
    environment: {BROKER_NAME: broker-1}
    volumes: ["broker-1:/data", "./broker.conf:/etc/nats/broker.conf:ro"]
  broker-2:
    <<: *broker
    environment: {BROKER_NAME: broker-2}
    volumes: ["broker-2:/data", "./broker.conf:/etc/nats/broker.conf:ro"]

  node-0:
    <<: *node
    command: [--node-name, node-0]
    ports: ["127.0.0.1:7460:7460", "127.0.0.1:7461:7461"]
  node-1:
    <<: *node
    command: [--node-name, node-1]
    ports: ["127.0.0.1:7462:7460", "127.0.0.1:7463:7461"]

volumes:
  broker-0:
  broker-1:
  broker-2:
