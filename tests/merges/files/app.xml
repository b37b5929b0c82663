<?xml version="1.0" encoding="UTF-8"?>
<shop>
  <!-- How the shop is served. -->
  <title>corner</title>
  <workers>2</workers>
  <database>
    <host>localhost</host>
    <port>5432</port>
    <pool>5</pool>
  </database>
  <!-- The first rule that matches decides. -->
  <rules>
    <rule name="admin" allow="false" weight="1"/>
    <rule name="api" allow="true" weight="2"/>
    <rule name="rest" allow="true" weight="3"/>
  </rules>
  <queue name="mail">
    <size>10</size>
    <enabled>true</enabled>
  </queue>
  <queue name="print">
    <size>10</size>
    <enabled>false</enabled>
  </queue>
  <log>
    <level>info</level>
    <days>7</days>
  </log>
</shop>
