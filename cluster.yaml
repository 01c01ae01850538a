# A Ray cluster on machines of your own. Fill in the four lines marked EDIT, then, in this folder:
#
#     ray up cluster.yaml
#
# Each machine needs rsync, SSH access by key, and Python 3.11 to 3.14 with venv. Up to 3.12 it
# also needs Python's headers and a C++ compiler. Ray needs exactly the same Python version on all
# machines: 3.11.8 and 3.11.9 do not work together. See docs/cluster.md for the next steps.

cluster_name: boustro

provider:
  type: local
  head_ip: HEAD_ADDRESS                # EDIT
  worker_ips: [WORKER_ADDRESS]         # EDIT: as many as you have

auth:
  ssh_user: USER                       # EDIT
  ssh_private_key: ~/.ssh/id_ed25519   # EDIT: the head gets a copy, to reach the workers

# `ray up` makes ~/.ray/auth_token here if there is none, and copies it to every node.
auth_mode: token

# Only what the installation needs, so that no corpus or run in the checkout is sent along.
file_mounts:
  ~/boustro-source/pyproject.toml: pyproject.toml
  ~/boustro-source/constraints.txt: constraints.txt
  ~/boustro-source/README.md: README.md
  ~/boustro-source/features: features
  ~/boustro-source/decoding: decoding
  ~/boustro-source/runner: runner
  ~/boustro-source/boustro: boustro
rsync_exclude: ["**/__pycache__"]

setup_commands:
  - test -x ~/boustro-venv/bin/pip || python3 -m venv ~/boustro-venv
  # Ray copies files but never deletes any. So we change the time of every file, which makes the
  # next `ray up` copy it again. A file that it did not copy has left the checkout.
  # If it copied nothing, this node shares its home with the head, and all files must stay.
  - >-
    if test ! -e ~/boustro-stamp ||
    find ~/boustro-source/pyproject.toml -cnewer ~/boustro-stamp | grep -q .; then
    test ! -e ~/boustro-stamp || find ~/boustro-source -type f ! -cnewer ~/boustro-stamp -delete;
    find ~/boustro-source -type f -exec touch {} + && touch ~/boustro-stamp; fi
  - ~/boustro-venv/bin/pip install --quiet -c ~/boustro-source/constraints.txt ~/boustro-source
  # `ray exec` and `ray down` look for `boustro` and `ray` on the path that ~/.bashrc sets.
  - >-
    grep -qs boustro-venv ~/.bashrc ||
    echo 'export PATH="$HOME/boustro-venv/bin:$PATH"' >> ~/.bashrc

# With usage statistics off, a head still reports that fact, unless the report URL is invalid.
# The default autoscaler of Ray 2.61 does not start this provider's workers; the older one does.
# The third word of SSH_CONNECTION is the address by which this node was reached.
head_start_ray_commands:
  - ray stop
  - >-
    ulimit -n "$(ulimit -Hn)";
    RAY_USAGE_STATS_ENABLED=0 RAY_USAGE_STATS_REPORT_URL=none RAY_enable_autoscaler_v2=0
    ray start --head --port=6379 --include-dashboard=false
    --node-ip-address="$(echo $SSH_CONNECTION | cut -d' ' -f3)"
    --autoscaling-config=~/ray_bootstrap_config.yaml

worker_start_ray_commands:
  - ray stop
  - >-
    ulimit -n "$(ulimit -Hn)";
    RAY_USAGE_STATS_ENABLED=0
    ray start --address="$RAY_HEAD_IP:6379"
    --node-ip-address="$(echo $SSH_CONNECTION | cut -d' ' -f3)"
