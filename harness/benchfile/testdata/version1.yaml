version: 1
device:
  name: Safe IO 4 für Tür
  role: slave                    # what the device under test is
  master_data: 1
  slave_data: 2
  fsoe_address: 0x0A12
  connection_id: 0x8105
  watchdog: 100ms
  app_parameters: "c0 de 07"
  invalid_app_parameters: "c0 de ff"
  watchdog_range: [10ms, 10s]
  reaction_time: 25ms
  test_data: "5a"
  has_led: true
  built_in: false
  repeats_data_request: false
link:
  type: ethercat
  interface: enx00e04c680001
  position: 1
  cycle: 2ms
  connection: 0
  output_offset: 4
  input_offset: 6
  esi: esi/device.xml
  modules: [0x00000691, 17]
  startup_sdos:
    - {index: 0x8000, subindex: 1, data: "e8 03"}
  hold_outputs: [2.0, 10.1]
  allow_default_route: true
serial:
  port: /dev/ttyUSB0
  baud: 57600
  never: ['^Booting', 'ASSERT']
controls:
  reset_connection: {send: "reset\n"}
  process_data: {run: [./relay, 01, "on"], timeout: 3s}
  failsafe_data: {run: [relayctl]}
  power_cycle: {ask: "Switch the device off and on"}
  acknowledge: {pulse: 2.1, width: 50ms}
probes:
  state: {match: '^STATE (\w+)', map: {RUN: Data, 0: Reset}}
  error_code: {run: [./error], match: 'code=(\d+)'}
  safe_data: {input_bits: [3.0, 3.1]}
  led: {modem_line: cts, port: /dev/ttyUSB1, invert: true}
limits:
  soak: 2m
  hunt: 1h
report:
  operator: Bench 3
  serial_number: 000120
  notes: first sample
