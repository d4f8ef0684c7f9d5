' Reads the arguments. Of a tall range, such as A:A, only the used part and one blank row are sent;
' that row's result stands for all the rows below it.
Option Explicit
Option Private Module

Private Const TALL As Long = 1000

' Returns False if an argument is not one block of cells, or is too large.
Public Function XlflowValues(ByRef arguments As Variant, ByRef values() As Variant, ByRef sentRows As Long, ByRef allRows As Long) As Boolean
    Dim i As Long
    For i = 0 To UBound(arguments)
        If IsObject(arguments(i)) Then
            If arguments(i).Areas.Count > 1 Or arguments(i).CountLarge > {most_cells} Then Exit Function
            If arguments(i).Rows.Count > allRows Then allRows = arguments(i).Rows.Count
        End If
    Next i
    sentRows = allRows
    If allRows > TALL Then sentRows = RowsToSend(arguments, allRows)
    ReDim values(0 To UBound(arguments))
    For i = 0 To UBound(arguments)
        If Not IsObject(arguments(i)) Then
            values(i) = arguments(i)
        ElseIf sentRows < allRows And arguments(i).Rows.Count = allRows Then
            values(i) = arguments(i).Resize(sentRows).Value2
        Else
            values(i) = arguments(i).Value2
        End If
    Next i
    XlflowValues = True
End Function

' The cut ranges stay taller than any other argument, so that shapes which differed still differ,
' and a result of their height can only be theirs.
Private Function RowsToSend(ByRef arguments As Variant, ByVal allRows As Long) As Long
    Dim i As Long, needed As Long, most As Long
    most = 2
    For i = 0 To UBound(arguments)
        needed = 1
        If IsObject(arguments(i)) Then
            needed = arguments(i).Rows.Count
            If needed = allRows Then needed = UsedRows(arguments(i))
        ElseIf IsArray(arguments(i)) Then
            If XlflowHasColumns(arguments(i)) Then needed = UBound(arguments(i), 1) - LBound(arguments(i), 1) + 1
        End If
        If needed > most Then most = needed
    Next i
    RowsToSend = IIf(most < allRows, most + 1, allRows)
End Function

Private Function UsedRows(ByVal block As Object) As Long
    Dim used As Object, count As Long
    Set used = block.Worksheet.UsedRange
    count = used.Row + used.Rows.Count - block.Row
    If count < 1 Then count = 1
    UsedRows = block.Rows.Count
    If count >= UsedRows Then Exit Function
    ' Counted, in case the used range lags behind a formula that is spilling.
    If Application.WorksheetFunction.CountA(block.Resize(count)) = Application.WorksheetFunction.CountA(block) Then UsedRows = count
End Function

' Gives a result that has a row for each row sent the height of the whole range.
Public Sub XlflowStretch(ByRef result As Variant, ByVal sentRows As Long, ByVal allRows As Long)
    Dim whole() As Variant, last As Variant, top As Long, i As Long, j As Long
    top = LBound(result, 1)
    If UBound(result, 1) - top + 1 <> sentRows Then Exit Sub
    ReDim whole(1 To allRows, LBound(result, 2) To UBound(result, 2))
    For j = LBound(result, 2) To UBound(result, 2)
        For i = 1 To sentRows
            whole(i, j) = result(top + i - 1, j)
        Next i
        last = whole(sentRows, j)
        For i = sentRows + 1 To allRows
            whole(i, j) = last
        Next i
    Next j
    result = whole
End Sub

Public Function XlflowHasColumns(ByRef values As Variant) As Boolean
    If Not IsArray(values) Then Exit Function
    On Error Resume Next
    XlflowHasColumns = UBound(values, 2) >= LBound(values, 2)
End Function
