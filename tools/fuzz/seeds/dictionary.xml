<SpaceSystem name="S" xmlns="http://www.omg.org/space/xtce"><TelemetryMetaData>
<ParameterTypeSet><IntegerParameterType name="version"><IntegerDataEncoding sizeInBits="5" encoding="unsigned"></IntegerDataEncoding></IntegerParameterType>
<IntegerParameterType name="apid"><IntegerDataEncoding sizeInBits="11" encoding="unsigned"></IntegerDataEncoding></IntegerParameterType>
<IntegerParameterType name="sequence"><IntegerDataEncoding sizeInBits="16" encoding="unsigned"></IntegerDataEncoding></IntegerParameterType>
<IntegerParameterType name="length"><IntegerDataEncoding sizeInBits="16" encoding="unsigned"></IntegerDataEncoding></IntegerParameterType>
<IntegerParameterType name="nibble"><IntegerDataEncoding sizeInBits="4" encoding="unsigned"></IntegerDataEncoding></IntegerParameterType>
<IntegerParameterType name="signed"><IntegerDataEncoding sizeInBits="12" encoding="twosComplement"></IntegerDataEncoding></IntegerParameterType>
<EnumeratedParameterType name="mode" ><IntegerDataEncoding/><EnumerationList><Enumeration value="0" label="OFF"/><Enumeration value="1" maxValue="3" label="ON"/></EnumerationList></EnumeratedParameterType>
<AggregateParameterType name="pair" ><MemberList><Member name="n" typeRef="nibble"/><Member name="v" typeRef="nibble"/></MemberList></AggregateParameterType>
<ArrayParameterType name="pairs" arrayTypeRef="pair"><DimensionList><Dimension><StartingIndex><FixedValue>0</FixedValue></StartingIndex><EndingIndex><FixedValue>1</FixedValue></EndingIndex></Dimension></DimensionList></ArrayParameterType>
<ArrayParameterType name="row" arrayTypeRef="mode"><DimensionList><Dimension><StartingIndex><FixedValue>0</FixedValue></StartingIndex><EndingIndex><DynamicValue><ParameterInstanceRef parameterRef="pair.n"/></DynamicValue></EndingIndex></Dimension></DimensionList></ArrayParameterType>
<IntegerParameterType name="swapped"><IntegerDataEncoding sizeInBits="16" encoding="onesComplement"><ByteOrderList><Byte byteSignificance="0"/><Byte byteSignificance="1"/></ByteOrderList></IntegerDataEncoding></IntegerParameterType>
<IntegerParameterType name="digits"><IntegerDataEncoding sizeInBits="8" encoding="packedBCD"></IntegerDataEncoding></IntegerParameterType>
<IntegerParameterType name="wide"><IntegerDataEncoding sizeInBits="64" encoding="signMagnitude"></IntegerDataEncoding></IntegerParameterType>
<FloatParameterType name="single" ><UnitSet><Unit>V</Unit></UnitSet><FloatDataEncoding sizeInBits="32" byteOrder="leastSignificantByteFirst"/></FloatParameterType>
<FloatParameterType name="military" ><FloatDataEncoding encoding="MILSTD_1750A"/></FloatParameterType>
<IntegerParameterType name="scaled"><IntegerDataEncoding sizeInBits="8" encoding="unsigned"><DefaultCalibrator><PolynomialCalibrator><Term coefficient="0.5" exponent="0"/><Term coefficient="1" exponent="1"/></PolynomialCalibrator></DefaultCalibrator><ContextCalibratorList><ContextCalibrator><ContextMatch><Comparison parameterRef="mode" value="ON"/></ContextMatch><Calibrator><PolynomialCalibrator><Term coefficient="0" exponent="0"/><Term coefficient="10" exponent="1"/></PolynomialCalibrator></Calibrator></ContextCalibrator></ContextCalibratorList></IntegerDataEncoding></IntegerParameterType>
<IntegerParameterType name="curve"><IntegerDataEncoding sizeInBits="8" encoding="unsigned"><DefaultCalibrator><SplineCalibrator order="1" extrapolate="true"><SplinePoint raw="0" calibrated="10"/><SplinePoint raw="30" calibrated="0"/><SplinePoint raw="20" calibrated="20"/></SplineCalibrator></DefaultCalibrator></IntegerDataEncoding></IntegerParameterType>
<IntegerParameterType name="doubled"><IntegerDataEncoding sizeInBits="8" encoding="unsigned"><DefaultCalibrator><MathOperationCalibrator><ThisParameterOperand/><ValueOperand>2</ValueOperand><Operator>*</Operator></MathOperationCalibrator></DefaultCalibrator></IntegerDataEncoding></IntegerParameterType>
<IntegerParameterType name="watched" ><IntegerDataEncoding/><DefaultAlarm minViolations="3"><StaticAlarmRanges><WarningRange minInclusive="0" maxExclusive="5"/><SevereRange maxInclusive="9"/></StaticAlarmRanges></DefaultAlarm></IntegerParameterType>
<IntegerParameterType name="derived" baseType="signed"></IntegerParameterType>
<BooleanParameterType name="flag" ><IntegerDataEncoding sizeInBits="4"/></BooleanParameterType>
<AbsoluteTimeParameterType name="clock" ><Encoding scale="0.5" offset="3"><IntegerDataEncoding/></Encoding><ReferenceTime><Epoch>TAI</Epoch></ReferenceTime></AbsoluteTimeParameterType>
<StringParameterType name="padded" ><StringDataEncoding encoding="UTF-8"><SizeInBits><Fixed><FixedValue>32</FixedValue></Fixed><TerminationChar>00</TerminationChar></SizeInBits></StringDataEncoding></StringParameterType>
<StringParameterType name="counted" ><StringDataEncoding encoding="UTF-16BE"><Variable maxSizeInBits="80"><LeadingSize sizeInBitsOfSizeTag="8"/></Variable></StringDataEncoding></StringParameterType>
<BinaryParameterType name="blob" ><BinaryDataEncoding><SizeInBits><DynamicValue><ParameterInstanceRef parameterRef="nibble"/><LinearAdjustment slope="8" intercept="0"/></DynamicValue></SizeInBits></BinaryDataEncoding></BinaryParameterType>
<StringParameterType name="ended" ><StringDataEncoding encoding="UTF-8"><SizeInBits><TerminationChar>00</TerminationChar></SizeInBits></StringDataEncoding></StringParameterType>
<IntegerParameterType name="last"><IntegerDataEncoding sizeInBits="8" encoding="unsigned"></IntegerDataEncoding></IntegerParameterType>
<IntegerParameterType name="thrice"><IntegerDataEncoding sizeInBits="8" encoding="unsigned"></IntegerDataEncoding></IntegerParameterType></ParameterTypeSet><ParameterSet>
<Parameter name="version" parameterTypeRef="version"/>
<Parameter name="apid" parameterTypeRef="apid"/>
<Parameter name="sequence" parameterTypeRef="sequence"/>
<Parameter name="length" parameterTypeRef="length"/>
<Parameter name="nibble" parameterTypeRef="nibble"/>
<Parameter name="signed" parameterTypeRef="signed"/>
<Parameter name="mode" parameterTypeRef="mode"/>
<Parameter name="pair" parameterTypeRef="pair"/>
<Parameter name="pairs" parameterTypeRef="pairs"/>
<Parameter name="row" parameterTypeRef="row"/>
<Parameter name="swapped" parameterTypeRef="swapped"/>
<Parameter name="digits" parameterTypeRef="digits"/>
<Parameter name="wide" parameterTypeRef="wide"/>
<Parameter name="single" parameterTypeRef="single"/>
<Parameter name="military" parameterTypeRef="military"/>
<Parameter name="scaled" parameterTypeRef="scaled"/>
<Parameter name="curve" parameterTypeRef="curve"/>
<Parameter name="doubled" parameterTypeRef="doubled"/>
<Parameter name="watched" parameterTypeRef="watched"/>
<Parameter name="derived" parameterTypeRef="derived"/>
<Parameter name="flag" parameterTypeRef="flag"/>
<Parameter name="clock" parameterTypeRef="clock"/>
<Parameter name="padded" parameterTypeRef="padded"/>
<Parameter name="counted" parameterTypeRef="counted"/>
<Parameter name="blob" parameterTypeRef="blob"/>
<Parameter name="ended" parameterTypeRef="ended"/>
<Parameter name="last" parameterTypeRef="last"/>
<Parameter name="thrice" parameterTypeRef="thrice"/></ParameterSet><ContainerSet>
<SequenceContainer name="Head" abstract="true"><EntryList><ParameterRefEntry parameterRef="version"/><ParameterRefEntry parameterRef="apid"/><ParameterRefEntry parameterRef="sequence"/><ParameterRefEntry parameterRef="length"/></EntryList></SequenceContainer>
<SequenceContainer name="P"><EntryList><ParameterRefEntry parameterRef="nibble"/>
<ParameterRefEntry parameterRef="signed"/>
<ParameterRefEntry parameterRef="mode"/>
<ParameterRefEntry parameterRef="pair"/>
<ParameterRefEntry parameterRef="pairs"/>
<ParameterRefEntry parameterRef="row"/>
<ParameterRefEntry parameterRef="swapped"/>
<ParameterRefEntry parameterRef="digits"/>
<ParameterRefEntry parameterRef="wide"/>
<ParameterRefEntry parameterRef="single"/>
<ParameterRefEntry parameterRef="military"/>
<ParameterRefEntry parameterRef="scaled"/>
<ParameterRefEntry parameterRef="curve"/>
<ParameterRefEntry parameterRef="doubled"/>
<ParameterRefEntry parameterRef="watched"/>
<ParameterRefEntry parameterRef="derived"/>
<ParameterRefEntry parameterRef="flag"/>
<ParameterRefEntry parameterRef="clock"/>
<ParameterRefEntry parameterRef="padded"/>
<ParameterRefEntry parameterRef="counted"/>
<ParameterRefEntry parameterRef="blob"/>
<ContainerRefEntry containerRef="Inner"><LocationInContainerInBits referenceLocation="previousEntry"><FixedValue>8</FixedValue></LocationInContainerInBits></ContainerRefEntry>
<ParameterRefEntry parameterRef="last"><LocationInContainerInBits referenceLocation="containerEnd"><FixedValue>8</FixedValue></LocationInContainerInBits></ParameterRefEntry></EntryList>
<BaseContainer containerRef="Head"><RestrictionCriteria><Comparison parameterRef="apid" value="1"/>
</RestrictionCriteria></BaseContainer></SequenceContainer>
<SequenceContainer name="Inner"><EntryList><ParameterRefEntry parameterRef="thrice"><RepeatEntry><Count><FixedValue>3</FixedValue></Count></RepeatEntry></ParameterRefEntry></EntryList></SequenceContainer>
<SequenceContainer name="Heir"><EntryList><ParameterRefEntry parameterRef="ended"/></EntryList><BaseContainer containerRef="P"><RestrictionCriteria><BooleanExpression><ORedConditions><Condition><ParameterInstanceRef parameterRef="nibble"/><ComparisonOperator>&gt;</ComparisonOperator><Value>4</Value></Condition><Condition><ParameterInstanceRef parameterRef="nibble"/><ComparisonOperator>==</ComparisonOperator><ParameterInstanceRef parameterRef="signed"/></Condition></ORedConditions></BooleanExpression></RestrictionCriteria></BaseContainer></SequenceContainer></ContainerSet></TelemetryMetaData></SpaceSystem>
