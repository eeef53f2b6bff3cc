#!/bin/bash
# For node-problem-detector's own pod, which has bash but no diskprobe. NODE_IP is the node's address.
# It exits 0 for no problem, 1 for a disk that is worth a page, and 2 where it cannot tell.
if ! { exec 3<> "/dev/tcp/${NODE_IP:-127.0.0.1}/${DISKPROBE_PORT:-10095}"; } 2> /dev/null; then
  echo 'no diskprobe answers on this node'
  exit 2
fi
printf 'GET /api/v1/health HTTP/1.0\r\n\r\n' >&3
IFS= read -r -d '' -t 4 answer <&3

summary='"summary":"(([^"\]|\\.)*)"'
[[ $answer =~ $summary ]] && echo "${BASH_REMATCH[1]}"
case $answer in
  *'"drill":true'* | *'"state":"well"'* | *'"state":"warning"'*) exit 0 ;;
  *'"state":"critical"'*) exit 1 ;;
  *) exit 2 ;;
esac
