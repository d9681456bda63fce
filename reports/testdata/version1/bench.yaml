# A bench for the FSoE slave that is built into fsoetest.
version: 1
device:
  name: Built-in slave
  built_in: true
  role: slave
  master_data: 1
  slave_data: 1
  fsoe_address: 0x0A12
  connection_id: 0x8105
  watchdog: 100ms
  app_parameters: "c0 de 07"
  invalid_app_parameters: "c0 de ff"
  watchdog_range: [10ms, 10s]
  reaction_time: 20ms
  test_data: "ff"
link:
  type: ethercat
  interface: "emulated"
  position: 1
  cycle: 1ms
serial:
  port: "built-in"
  baud: 115200
  never: ['^BOOT', '^ASSERT']
controls:
  reset_connection: {send: "reset\n"}
  process_data: {send: "data\n"}
  failsafe_data: {send: "failsafe\n"}
  power_cycle: {send: "power\n"}
probes:
  state: {match: '^STATE (\w+)'}
  error_code: {match: '^ERR (\d+)'}
  safe_data: {match: '^DATA ([0-9a-f]+)'}
  led: {match: '^LED ([01])'}
