#!/bin/sh
# Submits the array job, and the assembly after it. Arguments go to sbatch for both jobs, except
# that --array and --dependency apply to the array job alone.
set -e
unset CDPATH
cd -- "$(dirname -- "$0")"
if [ -n "$(find @JOB_FILE@ -prune -newer submit.sh 2>/dev/null)" ]; then
    echo "warning: the job file has changed since its snapshot was taken; run graincast farm again to use it" >&2
fi

# Slurm expands % in a log's whole path, the folder's part too. If the path has a backslash it expands
# nothing, so the jobs then share one log for Slurm's own messages, and each opens another itself.
case $PWD in
*\\*)
    render_log=$(printf '%s\n' "$PWD" | sed 's/\\/\\\\/g')/slurm.log
    assemble_log=$render_log
    own_logs=$PWD
    ;;
*)
    folder=$(printf '%s\n' "$PWD" | sed 's/%/%%/g')
    render_log=$folder/render-%A-%a.log
    assemble_log=$folder/assemble-%j.log
    own_logs=
    ;;
esac

array=$(sbatch --parsable --open-mode=append --output="$render_log" "$@" render.sbatch ${own_logs:+"$own_logs"})
echo "Submitted array job $array"

is_value=
for argument; do
    shift
    if [ -n "$is_value" ]; then
        is_value=
        continue
    fi
    # sbatch takes any start of an option's name that is not ambiguous.
    case $argument in
    -a | --ar | --arr | --arra | --array) is_value=yes ;;
    -a?* | --ar=* | --arr=* | --arra=* | --array=*) ;;
    *) set -- "$@" "$argument" ;;
    esac
done
unset SBATCH_ARRAY_INX
# It runs even after a failure, so that it names what is missing and does not wait for ever. Of two
# dependencies, sbatch takes the last.
exec sbatch --open-mode=append --output="$assemble_log" "$@" --dependency="afterany:${array%%;*}" assemble.sbatch ${own_logs:+"$own_logs"}
