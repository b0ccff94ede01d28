# One hub. `docker compose up` runs the service; add `--profile shoes` for the bridge. See docs/hub.md.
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

services:
  service:
    <<: *gaitstream
    ports: ["${PUBLISH_ON:-127.0.0.1}:8000:8000"]
    environment:
      GAITSTREAM_ADMIN_TOKEN: ${GAITSTREAM_ADMIN_TOKEN:-}
    volumes: ["data:/data"]

  bridge:
    <<: *gaitstream
    profiles: [shoes]
    command: [bridge, run, --config, /etc/gaitstream/bridge.toml]
    depends_on: [service]
    # Docker's default AppArmor profile allows no D-Bus messages, and BlueZ is reached by nothing else.
    security_opt: ["no-new-privileges:true", "apparmor=unconfined"]
    healthcheck:
      disable: true
    environment:
      BLEAK_DBUS_AUTH_UID: "-1"  # lets the kernel name the user, as rootless Docker needs
      GAITSTREAM_URL: http://service:8000
      GAITSTREAM_SPOOL_DIR: /data/spool
    volumes:
      - spool:/data
      - ./bridge.toml:/etc/gaitstream/bridge.toml:ro
      - /run/dbus:/run/dbus:ro

volumes:
  data:
  spool:
