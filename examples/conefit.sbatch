#!/bin/sh
#SBATCH --job-name=conefit
#SBATCH --cpus-per-task=1
#SBATCH --time=01:00:00
#SBATCH --output=conefit-%A-%a.log
#
# Fits a BIDS dataset as a Slurm job array:
#
#   sbatch --array=1-8 conefit.sbatch BIDS_DIR OUT_DIR [FLAGS]
#
# Any array will do: each task finds its share from Slurm's variables. Submit it
# again to redo whatever did not finish. conefit must be on the PATH.
set -eu
bids=$1 out=$2
shift 2
exec conefit bids "$bids" "$out" participant --threads "${SLURM_CPUS_PER_TASK:-1}" "$@"
