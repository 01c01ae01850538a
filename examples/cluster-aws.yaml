# A Ray cluster on AWS that grows while calls are waiting. In the checkout's top folder:
#
#     pip install boto3
#     ray up examples/cluster-aws.yaml
#
# This file is checked against Ray's schema, and has not been run on AWS. Machines cost money
# until `ray down examples/cluster-aws.yaml`, which also deletes the head's disk: fetch your run
# first. See docs/cluster.md for the next steps.
#
# Ray needs exactly the same Python version on all machines, so give them all the same image.

cluster_name: boustro
max_workers: 16
upscaling_speed: 2.0
idle_timeout_minutes: 5

provider:
  type: aws
  region: us-west-2
  cache_stopped_nodes: false

auth:
  ssh_user: ubuntu
auth_mode: token

head_node_type: head
available_node_types:
  # The head holds the run folder and the coordinator, so it is not a spot instance. It gives
  # two of its eight CPUs to workers, and keeps the rest for the command and the coordinator.
  head:
    resources: {CPU: 2}
    node_config:
      InstanceType: m7a.2xlarge
      ImageId: UBUNTU_24_04_IMAGE   # EDIT: the id of Ubuntu 24.04 in your region
      BlockDeviceMappings:
        - DeviceName: /dev/sda1
          Ebs: {VolumeSize: 500, VolumeType: gp3}
  worker:
    min_workers: 0
    max_workers: 16
    resources: {CPU: 16}
    node_config:
      InstanceType: m7a.4xlarge
      ImageId: UBUNTU_24_04_IMAGE   # EDIT: the same
      InstanceMarketOptions: {MarketType: spot}
      BlockDeviceMappings:
        - DeviceName: /dev/sda1
          Ebs: {VolumeSize: 100, VolumeType: gp3}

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
  - cloud-init status --wait || true
  - sudo apt-get update -q && sudo apt-get install -qy build-essential python3-dev python3-venv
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
  - >-
    grep -qs boustro-venv ~/.bashrc ||
    echo 'export PATH="$HOME/boustro-venv/bin:$PATH"' >> ~/.bashrc

head_setup_commands:
  - ~/boustro-venv/bin/pip install --quiet boto3

head_start_ray_commands:
  - ray stop
  - >-
    ulimit -n "$(ulimit -Hn)";
    RAY_USAGE_STATS_ENABLED=0 RAY_USAGE_STATS_REPORT_URL=none
    ray start --head --port=6379 --include-dashboard=false
    --autoscaling-config=~/ray_bootstrap_config.yaml

worker_start_ray_commands:
  - ray stop
  - ulimit -n "$(ulimit -Hn)"; RAY_USAGE_STATS_ENABLED=0 ray start --address="$RAY_HEAD_IP:6379"
