// Paths that delay and lose IP packets, so that the kernel's own TCP suffers them as UDP does.
// It changes the routes, so it runs only in a network namespace of its own.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync, writeFileSync, writeSync } from 'node:fs';
import { Worker } from 'node:worker_threads';
import { pathModel } from '../support/path-model.ts';
import { toolPath } from '../support/tools.ts';

/** Where the server listens. Each path has a far address, and what is sent there comes back as if from it. */
export const NEAR = '127.8.0.1';
const DEVICE = 'paths';
const MTU = 1500;
/** Node has no ioctl. This is TUNSETIFF on descriptor 3, with IFF_TUN and IFF_NO_PI. */
const NAME_THE_DEVICE = `open(my $tun, '+<&=3'); ioctl($tun, 0x400454ca, my $r = pack('Z16 S x22', '${DEVICE}', 0x1001)) or die $!`;
/** Reads block, so they have a thread of their own, which notes when each packet set out. It ends with the device. */
const READER = `
  const { parentPort, workerData: descriptor } = require('node:worker_threads');
  const { readSync } = require('node:fs');
  const buffer = new Uint8Array(${MTU});
  try {
    for (;;) parentPort.postMessage([buffer.slice(0, readSync(descriptor, buffer)), process.hrtime.bigint()]);
  } catch {}`;
const SOURCE_AT = 12;
const DESTINATION_AT = 16;

const inMs = (nanoseconds) => Number(nanoseconds) / 1e6;
const ip = (line) => execFileSync(toolPath('ip'), line.split(' '));
const setIpv4 = (name, value) => writeFileSync(`/proc/sys/net/ipv4/${name}`, `${value}`);

/** The checksums still hold, since they are sums. */
function turnedRound(packet) {
  const turned = Buffer.from(packet);
  packet.copy(turned, SOURCE_AT, DESTINATION_AT, DESTINATION_AT + 4);
  packet.copy(turned, DESTINATION_AT, SOURCE_AT, SOURCE_AT + 4);
  return turned;
}

export class Tunnel {
  /** The ports on the server's side, which tell the two ways apart. */
  serverPorts = [];
  #descriptor = openSync('/dev/net/tun', 'r+');
  #models = new Map();
  /** In order of arrival. One timer serves them all, because separate ones would not keep that order. */
  #travelling = [];
  #timer;
  #reading;

  constructor() {
    execFileSync('perl', ['-e', NAME_THE_DEVICE], { stdio: ['ignore', 'inherit', 'inherit', this.#descriptor] });
    ip('link set lo up');
    ip(`link set ${DEVICE} mtu ${MTU} txqueuelen 10000 up`);
    setIpv4(`conf/${DEVICE}/route_localnet`, 1);
    for (const device of ['all', DEVICE]) setIpv4(`conf/${device}/rp_filter`, 0);
    // Each connection starts afresh, as one from a new client does.
    setIpv4('tcp_no_metrics_save', 1);
    const reader = new Worker(READER, { eval: true, workerData: this.#descriptor });
    reader.on('message', ([bytes, sentAt]) => this.#carry(Buffer.from(bytes.buffer), inMs(sentAt)));
    this.#reading = once(reader, 'exit');
  }

  /** Gives the address at which the server is reached over a new path of this kind. */
  addPath(path) {
    const number = this.#models.size + 1;
    const address = `127.8.1.${number}`;
    this.#models.set(address, pathModel(path, number));
    ip(`route add table local ${address} dev ${DEVICE} src ${NEAR}`);
    return address;
  }

  #carry(packet, now) {
    if (packet[0] >> 4 !== 4) return;
    const model = this.#models.get(packet.subarray(DESTINATION_AT, DESTINATION_AT + 4).join('.'));
    const sourcePort = packet.readUInt16BE((packet[0] & 0xf) * 4);
    const delayMs = model?.(this.serverPorts.includes(sourcePort) ? 'client' : 'server', packet.length, now);
    if (delayMs === undefined) return;
    const at = now + delayMs;
    const place = this.#travelling.findLastIndex((other) => other.at <= at) + 1;
    this.#travelling.splice(place, 0, { at, packet: turnedRound(packet) });
    if (place === 0) this.#deliver();
  }

  #deliver() {
    clearTimeout(this.#timer);
    const waitMs = () => (this.#travelling[0]?.at ?? Infinity) - inMs(process.hrtime.bigint());
    while (waitMs() < 0.5) writeSync(this.#descriptor, this.#travelling.shift().packet);
    if (this.#travelling.length > 0) this.#timer = setTimeout(() => this.#deliver(), waitMs());
  }

  /** Deleting the device is what ends the read that is under way. */
  async stop() {
    this.#models.clear();
    clearTimeout(this.#timer);
    ip(`link delete ${DEVICE}`);
    await this.#reading;
    closeSync(this.#descriptor);
  }
}
