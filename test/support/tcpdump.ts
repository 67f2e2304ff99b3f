// Real captures of real servers, each made in a network namespace of its own.
import { EDIG, EDIGD_IN_SHELL, scratch } from './cli.ts';
import { tool } from './real-servers.ts';
import { lacks, toolPath } from './tools.ts';

const LAST_PACKET = 'the-end-of-the-capture';

export const canCapture =
  !lacks('unshare', 'ip', 'nft', 'dig', 'tcpdump', 'nsd') && (await tool('unshare', '--net true')).status === 0;

/** Rules that lose packets before the capture sees them, or that act on them after it has. */
export const beforeCapture = (rule) =>
  `nft 'add table netdev t; add chain netdev t out { type filter hook egress device lo priority 0; }; add rule netdev t out ${rule}'`;
export const afterCapture = (rule) =>
  `nft 'add table inet t; add chain inet t in { type filter hook prerouting priority -450; }; add rule inet t in ${rule}'`;

/** `edigd OPTIONS` in a script starts one on port 53, and returns when it is ready. */
const PRELUDE = `
  set -e
  trap 'kill $(jobs -p) $servers 2>/dev/null; wait' EXIT
  ip link set lo up mtu 1500 gso_max_segs 1
  edig() { "${process.execPath}" "${EDIG}" "$@"; }
  edigd() {
    exec {ready}< <(exec ${EDIGD_IN_SHELL} --port 53 --max-udp-size 4096 "$@")
    servers+=" $!"
    read -r <&$ready
  }
  await() { for _ in {1..2000}; do "$@" && return; sleep 0.05; done; echo "gave up on: $*" >&2; false; }
`;

/**
 * Runs `setup`, then `traffic` under one tcpdump for each entry of `views`, a file name with its options. Gives the
 * folder that holds the files. The last packet is an ICMP error, which any filter must let through.
 */
export async function capture({ setup, traffic, views = { file: '-i lo' }, files = {} }) {
  const folder = scratch(files);
  const each = (line) => Object.entries(views).map(line).join('\n');
  const script = `${PRELUDE}
    ${setup}
    ${each(([name, options]) => `tcpdump -n -Z root -U --immediate-mode -s 2000 -B 8192 -w ${name} ${options} 2>${name}.log &`)}
    ${each(([name]) => `await grep -qs listening ${name}.log`)}
    set +e
    ${traffic}
    echo ${LAST_PACKET} >/dev/udp/127.0.0.1/9
    ${each(([name]) => `await grep -q ${LAST_PACKET} ${name} || exit`)}`;
  const folders = ['ip', 'nft', 'tcpdump'].map((name) => toolPath(name).replace(/\/[^/]*$/, ''));
  const env = { PATH: [process.env.PATH, ...folders].join(':') };
  const { status, stdout, stderr } = await tool('unshare', ['--net', 'bash', '-c', script], { cwd: folder, env });
  if (status !== 0) throw new Error(`the capture failed:\n${stderr}`);
  return { folder, stdout };
}
