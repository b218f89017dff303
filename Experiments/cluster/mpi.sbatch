#!/usr/bin/env bash
# One job whose ranks share the points and their chains. Submit it from the root of the checkout, and again to resume.
#SBATCH --job-name=dimerld
#SBATCH --ntasks=32
#SBATCH --cpus-per-task=1
#SBATCH --mem-per-cpu=2G
#SBATCH --time=12:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
set -euo pipefail

# By default srun neither connects the ranks nor ends the others when one dies. Open MPI needs pmix, and most builds of
# MPICH need pmi2: see what there is with srun --mpi=list, and choose with SLURM_MPI_TYPE.
srun --mpi="${SLURM_MPI_TYPE:-pmix}" --kill-on-bad-exit=1 \
    dotnet fsi Experiments/sweep.fsx --sizes "${SIZES:-16,24,32}" --s "${FIELDS:--1:0.1:1}" --error "${ERROR:-0.001}" \
    --seconds 3600 --out "${OUT:-results/cluster}"
