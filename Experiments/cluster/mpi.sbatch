#!/usr/bin/env bash
# One job whose ranks share the points and their chains. Submit it from the root of the checkout, and again to resume.
#SBATCH --job-name=dimerld
#SBATCH --ntasks=32
#SBATCH --cpus-per-task=1
#SBATCH --mem-per-cpu=2G
#SBATCH --time=12:00:00
#SBATCH --requeue
set -euo pipefail

srun dotnet fsi Experiments/sweep.fsx --sizes 16,24,32 --s -1:0.1:1 --error 0.001 --seconds 3600 --out results/cluster
