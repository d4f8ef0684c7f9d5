' Results of calls whose arguments are all single values. Every function is pure, so none goes stale.
Option Explicit
Option Private Module

Private Const MOST_KEPT As Long = 20000
Private Const LONGEST_KEY As Long = 1000
Private kept As Collection

' Returns "" for a call that is not kept.
Public Function XlflowKey(ByVal functionName As String, ByRef values() As Variant) As String
    Dim i As Long, key As String, spelled As String
    On Error GoTo notKept
    key = functionName
    For i = 0 To UBound(values)
        If IsArray(values(i)) Then Exit Function
        spelled = CStr(values(i))
        ' CStr keeps 15 digits; what it drops tells neighbouring numbers apart.
        If VarType(values(i)) = vbDouble Then spelled = spelled & "~" & CStr(values(i) - CDbl(spelled))
        key = key & "|" & VarType(values(i)) & ":" & Len(spelled) & ":" & spelled
    Next i
    If Len(key) <= LONGEST_KEY Then XlflowKey = key
notKept:
End Function

Public Function XlflowRecall(ByVal key As String, ByRef result As Variant) As Boolean
    Dim entry As Variant
    If key = "" Or kept Is Nothing Then Exit Function
    On Error GoTo unknown
    entry = kept.Item(key)
    ' A Collection ignores case, and mPa is not MPa.
    XlflowRecall = StrComp(entry(0), key, vbBinaryCompare) = 0
    If XlflowRecall Then result = entry(1)
unknown:
End Function

Public Sub XlflowRemember(ByVal key As String, ByRef result As Variant)
    If key = "" Then Exit Sub
    If kept Is Nothing Then XlflowForgetResults
    If kept.Count >= MOST_KEPT Then XlflowForgetResults
    On Error Resume Next ' the same key in another case
    kept.Add Array(key, result), key
End Sub

Public Sub XlflowForgetResults()
    Set kept = New Collection
End Sub
