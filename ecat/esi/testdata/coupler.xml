<?xml version="1.0" encoding="UTF-8"?>
<EtherCATInfo Version="1.6">
  <Vendor><Id>#x00000ABC</Id><Name>Müller Geräte</Name></Vendor>
  <Descriptions>
    <Devices>
      <Device Physics="YY">
        <Type ProductCode="#x1234ABCD" RevisionNo="#x00020000">MK100</Type>
        <Name LcId="1031">Koppler</Name>
        <Name LcId="1033"><![CDATA[Coupler, 24 V ±10 %]]></Name>
        <Sm DefaultSize="128" StartAddress="#x1000" ControlByte="#x26">MBoxOut</Sm>
        <Sm DefaultSize="128" StartAddress="#x1080" ControlByte="#x22">MBoxIn</Sm>
        <Sm StartAddress="#x1100" ControlByte="#x64">Outputs</Sm>
        <Sm StartAddress="#x1400" ControlByte="#x20">Inputs</Sm>
        <RxPdo Sm="2">
          <Index>#x16FF</Index><Name>Control</Name>
          <Entry><Index>#xF200</Index><SubIndex>1</SubIndex><BitLen>16</BitLen><Name>Control word</Name><DataType>UINT</DataType></Entry>
        </RxPdo>
        <TxPdo Sm="3" OverwrittenByModule="true">
          <Index>#x1A00</Index><Name>Without modules</Name>
          <Entry><Index>0</Index><BitLen>8</BitLen></Entry>
        </TxPdo>
        <Mailbox>
          <CoE PdoAssign="true" CompleteAccess="0">
            <InitCmd><Transition>PS</Transition><Index>#xF800</Index><SubIndex>2</SubIndex><Data>0A00</Data><Comment>Bus speed</Comment></InitCmd>
          </CoE>
        </Mailbox>
        <Dc>
          <OpMode><Name>DC</Name><AssignActivate>#x300</AssignActivate><CycleTimeSync0 Factor="1">0</CycleTimeSync0><ShiftTimeSync0>-2000</ShiftTimeSync0></OpMode>
        </Dc>
        <Slots DownloadModuleIdentList="1" SlotPdoIncrement="1" SlotIndexIncrement="16">
          <Slot MinInstances="1" MaxInstances="8">
            <Name>Terminals</Name>
            <ModuleClass><Class>Safe</Class></ModuleClass>
          </Slot>
        </Slots>
      </Device>
    </Devices>
    <Modules>
      <Module>
        <Type ModuleIdent="190" ModuleClass="Safe" ModulePdoGroup="1">MS4</Type>
        <Name>Four safe inputs</Name>
        <RxPdo Sm="2">
          <Index DependOnSlot="1">#x1600</Index><Name>FSoE</Name>
          <Entry><Index DependOnSlot="1">#x7000</Index><SubIndex>1</SubIndex><BitLen>8</BitLen><Name>Command</Name><DataType>USINT</DataType></Entry>
          <Entry><Index>#x0</Index><BitLen>8</BitLen></Entry>
          <Entry><Index DependOnSlot="1">#x7000</Index><SubIndex>3</SubIndex><BitLen>16</BitLen><Name>CRC</Name><DataType>UINT</DataType></Entry>
          <Entry><Index DependOnSlot="1">#x7000</Index><SubIndex>2</SubIndex><BitLen>16</BitLen><Name>Id</Name><DataType>UINT</DataType></Entry>
        </RxPdo>
        <TxPdo Sm="3">
          <Index DependOnSlot="true">#x1A00</Index><Name>FSoE</Name>
          <Entry><Index DependOnSlot="1">#x6000</Index><SubIndex>1</SubIndex><BitLen>8</BitLen><Name>Command</Name><DataType>USINT</DataType></Entry>
          <Entry><Index DependOnSlot="1">#x6001</Index><SubIndex>1</SubIndex><BitLen>8</BitLen><Name>Inputs</Name><DataType>USINT</DataType></Entry>
          <Entry><Index DependOnSlot="1">#x6000</Index><SubIndex>3</SubIndex><BitLen>16</BitLen><Name>CRC</Name><DataType>UINT</DataType></Entry>
          <Entry><Index DependOnSlot="1">#x6000</Index><SubIndex>2</SubIndex><BitLen>16</BitLen><Name>Id</Name><DataType>UINT</DataType></Entry>
        </TxPdo>
        <SafetyParaMapping>
          <Index>#x1E00</Index><Name>Parameters</Name>
          <Entry><Index DependOnSlot="1">#x9001</Index><SubIndex>7</SubIndex><BitLen>16</BitLen><Name>Communication length</Name><DataType>UINT</DataType></Entry>
          <Entry><Index DependOnSlot="1">#x9001</Index><SubIndex>4</SubIndex><BitLen>16</BitLen><Name>Watchdog</Name><DataType>UINT</DataType></Entry>
          <Entry><Index DependOnSlot="1">#x9001</Index><SubIndex>8</SubIndex><BitLen>16</BitLen><Name>Application length</Name><DataType>UINT</DataType></Entry>
          <Entry><Index DependOnSlot="1">#x8000</Index><SubIndex>5</SubIndex><BitLen>16</BitLen><Name>Filter in µs</Name><DataType>UINT</DataType></Entry>
        </SafetyParaMapping>
        <SafetyParaMapping SRA_Parameter="1">
          <Index>#x1E01</Index><Name>By mailbox</Name>
          <Entry><Index>#x2000</Index><SubIndex>1</SubIndex><BitLen>32</BitLen></Entry>
        </SafetyParaMapping>
        <Mailbox>
          <CoE><InitCmd><Transition>PS</Transition><Index DependOnSlot="1">#x8000</Index><SubIndex>1</SubIndex><Data>01</Data></InitCmd></CoE>
        </Mailbox>
        <Profile>
          <Dictionary>
            <DataTypes>
              <DataType>
                <Name>DT8000</Name>
                <SubItem><SubIdx>0</SubIdx><Name>SubIndex 000</Name></SubItem>
                <SubItem><SubIdx>1</SubIdx><Name>Mode</Name></SubItem>
                <SubItem><SubIdx>5</SubIdx><Name>Filter</Name></SubItem>
              </DataType>
            </DataTypes>
            <Objects>
              <Object>
                <Index DependOnSlot="1">#x8000</Index><Type>DT8000</Type>
                <Info><SubItem><Name>Filter</Name><Info><MinData>0100</MinData><DefaultData>F401</DefaultData></Info></SubItem></Info>
              </Object>
              <Object>
                <Index DependOnSlot="1">#x9001</Index><Type>DT9001</Type>
                <Info><SubItem><Name>SubIndex 004</Name><Info><DefaultValue>150</DefaultValue></Info></SubItem></Info>
              </Object>
            </Objects>
          </Dictionary>
        </Profile>
      </Module>
    </Modules>
  </Descriptions>
</EtherCATInfo>
