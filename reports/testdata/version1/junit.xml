<?xml version="1.0" encoding="UTF-8"?>
<testsuites name="fsoetest" tests="3" failures="1" errors="0" time="25.205">
  <testsuite name="slave" tests="2" failures="1" errors="0" time="0.469" skipped="0" timestamp="2026-12-20T01:21:17">
    <properties>
      <property name="device" value="Built-in slave"></property>
      <property name="built_in" value="true"></property>
      <property name="complete" value="true"></property>
      <property name="seed" value="1"></property>
      <property name="tool" value="fsoetest dev"></property>
    </properties>
    <testcase name="slave/RESET_FAIL3" classname="fsoetest.slave" time="0.023">
      <failure message="in Reset, on Unknown(0x1A): expected Reset(2), got Reset(1); the device gives code 1, unexpected command, where the table gives 2, unknown command" type="fail">slave/RESET_FAIL3 (clause 7.5.2.1): an undefined command is refused&#xA;  fail:     in Reset, on Unknown(0x1A): expected Reset(2), got Reset(1); the device gives code 1, unexpected command, where the table gives 2, unknown command&#xA;  state:    Reset&#xA;  sent:     Unknown(0x1A)(00) id 0x8105 CRC_0 0x39F8 [frame 44]&#xA;            1a 00 f8 39 05 81&#xA;  expected: Reset(2, unknown command) id 0x0000 CRC_0 0x1416&#xA;            2a 02 16 14 00 00&#xA;  actual:   Reset(1, unexpected command) id 0x0000 CRC_0 0x8ECE [frame 45]&#xA;            2a 01 ce 8e 00 00&#xA;  cause:    the device gives code 1, unexpected command, where the table gives 2, unknown command&#xA;</failure>
    </testcase>
    <testcase name="slave/DATA_WD" classname="fsoetest.slave" time="0.446">
      <system-out>measured: watchdog of 100ms in Data 100 ± 1.1 ms, allowed 100 to 120 ms&#xA;measured: watchdog of 100ms in Data 100 ± 1.1 ms, allowed 100 to 120 ms&#xA;</system-out>
    </testcase>
  </testsuite>
  <testsuite name="led" tests="1" failures="0" errors="0" time="24.736" skipped="0" timestamp="2026-12-20T01:21:17">
    <properties>
      <property name="device" value="Built-in slave"></property>
      <property name="built_in" value="true"></property>
      <property name="complete" value="true"></property>
      <property name="seed" value="1"></property>
      <property name="tool" value="fsoetest dev"></property>
    </properties>
    <testcase name="led/blinking" classname="fsoetest.led" time="24.736">
      <system-out>finding: on the Reset state with no error, the LED showed &#34;blinking&#34;&#xA;finding: on the Session state with no error, the LED showed &#34;blinking&#34;&#xA;finding: on the Connection state with no error, the LED showed &#34;blinking&#34;&#xA;finding: on the Parameter state with no error, the LED showed &#34;blinking&#34;&#xA;measured: lit half of a blink, on the Reset state with no error 200 ms, allowed 160 to 240 ms&#xA;measured: dark half of a blink, on the Reset state with no error 200 ms, allowed 160 to 240 ms&#xA;measured: lit half of a blink, on the Session state with no error 200 ms, allowed 160 to 240 ms&#xA;measured: dark half of a blink, on the Session state with no error 200 ms, allowed 160 to 240 ms&#xA;measured: lit half of a blink, on the Connection state with no error 200 ms, allowed 160 to 240 ms&#xA;measured: dark half of a blink, on the Connection state with no error 200 ms, allowed 160 to 240 ms&#xA;measured: lit half of a blink, on the Parameter state with no error 200 ms, allowed 160 to 240 ms&#xA;measured: dark half of a blink, on the Parameter state with no error 200 ms, allowed 160 to 240 ms&#xA;</system-out>
    </testcase>
  </testsuite>
</testsuites>
