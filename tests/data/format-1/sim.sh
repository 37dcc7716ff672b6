case $FRONTSEEK_ID in
4) echo "mesh too coarse" >&2; exit 9 ;;
6) echo '{"error": "no convergence"}'; exit ;;
esac
[ -e broken ] && exit 1
awk -v w="$1" -v r="$2" -v a="$3" 'BEGIN {
    printf "{\"mass\": %.17g, \"stiffness\": %.17g, \"grade\": \"%s\"}\n", w * r, sqrt(w * r), a
}'
