#!/usr/bin/env bash
# One job for each field, all writing into one folder. Submit it from the root of the checkout, and again to resume.
#SBATCH --job-name=dimerld
#SBATCH --array=0-20
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=4
#SBATCH --mem=6G
#SBATCH --time=12:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
set -euo pipefail

# Each job is one process, whatever it inherits from the shell that submitted it.
export DIMERLD_MPI=off

s="$((SLURM_ARRAY_TASK_ID - 10))e-1"
sizes="${SIZES:-16,24,32}"

exec dotnet fsi Experiments/sweep.fsx --sizes "$sizes" --s "$s" --error "${ERROR:-0.001}" --seconds 3600 \
    --threads "$SLURM_CPUS_PER_TASK" --out "${OUT:-results/cluster}"
