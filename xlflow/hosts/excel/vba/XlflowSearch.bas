' Finds the formulas of a workbook that call one of our functions with no workbook named. It changes nothing.
Option Explicit
Option Private Module

Private Const CELLS_AT_A_TIME As Long = 100000
Private searched As Object
Private ownNames As String
Public XlflowUnreadVba As Boolean

' Adds each defined name that calls us to `callingNames`, and each stretch of a column that repeats such a formula to `runs`.
Public Sub XlflowFindCalls(ByVal book As Object, ByVal runs As Collection, ByVal callingNames As Collection)
    Dim sheet As Object, defined As Object
    Set searched = book
    ownNames = ""
    XlflowUnreadVba = False
    For Each sheet In book.Worksheets
        SearchSheet sheet, runs
    Next sheet
    For Each defined In book.Names
        SearchName defined, callingNames
    Next defined
    Set searched = Nothing
End Sub

Private Sub SearchName(ByVal defined As Object, ByVal callingNames As Collection)
    On Error GoTo unreadable
    If XlflowFirstCall(defined.RefersToR1C1) <> "" Then callingNames.Add defined
unreadable:
End Sub

Private Sub SearchSheet(ByVal sheet As Object, ByVal runs As Collection)
    Dim area As Object, holders As Object, top As Long, height As Long
    Set holders = sheet.UsedRange
    If Not IsNull(holders.HasFormula) Then
        If Not holders.HasFormula Then Exit Sub
    ElseIf Not sheet.ProtectContents Then
        Set holders = holders.SpecialCells(xlCellTypeFormulas)
    End If
    For Each area In holders.Areas
        For top = 1 To area.Rows.Count Step CELLS_AT_A_TIME \ area.Columns.Count
            height = CELLS_AT_A_TIME \ area.Columns.Count
            If top + height > area.Rows.Count Then height = area.Rows.Count - top + 1
            SearchBlock area.Cells(top, 1).Resize(height, area.Columns.Count), runs
        Next top
    Next area
End Sub

Private Sub SearchBlock(ByVal block As Object, ByVal runs As Collection)
    Dim texts As Variant, lone(1 To 1, 1 To 1) As Variant, r As Long, c As Long, first As Long
    On Error GoTo hiddenFormulas
    texts = block.FormulaR1C1
    On Error GoTo 0
    If Not IsArray(texts) Then lone(1, 1) = texts: texts = lone
    For c = 1 To UBound(texts, 2)
        r = 1
        Do While r <= UBound(texts, 1)
            first = r
            Do
                r = r + 1
                If r > UBound(texts, 1) Then Exit Do
            Loop While CStr(texts(r, c)) = CStr(texts(first, c))
            If XlflowFirstCall(CStr(texts(first, c))) <> "" Then runs.Add block.Cells(first, c).Resize(r - first, 1)
        Loop
    Next c
hiddenFormulas:
End Sub

' Returns the first of our functions that a formula calls. It steps over text, sheet names and table columns.
' A word keeps its Book! or Module., and so is not ours.
Public Function XlflowFirstCall(ByVal formula As String) As String
    Dim i As Long, letter As String, closer As String, word As String
    If Left$(formula, 1) <> "=" Or InStr(formula, "(") = 0 Then Exit Function
    For i = 2 To Len(formula)
        letter = Mid$(formula, i, 1)
        If closer <> "" Then
            If letter = closer Then closer = ""
        ElseIf letter Like "[A-Za-z0-9_.!]" Or AscW(letter) > 127 Or AscW(letter) < 0 Then
            word = word & letter
        Else
            If letter = "(" And word <> "" Then
                If IsOurs(word) Then XlflowFirstCall = word: Exit Function
            End If
            If letter = """" Or letter = "'" Then closer = letter
            If letter = "[" Then closer = "]"
            word = ""
        End If
    Next i
End Function

Private Function IsOurs(ByVal word As String) As Boolean
    Dim listed As String
    listed = "|" & UCase$(word) & "|"
    If InStr(XlflowNames(), listed) = 0 Then Exit Function
    If ownNames = "" Then ownNames = "|" & UCase$(DefinedNames() & OwnFunctions())
    IsOurs = InStr(ownNames, listed) = 0
End Function

Private Function DefinedNames() As String
    Dim defined As Object, found As String
    For Each defined In searched.Names
        found = found & Mid$(defined.Name, InStrRev(defined.Name, "!") + 1) & "|"
    Next defined
    DefinedNames = found
End Function

' Excel shows a workbook's VBA only under a trust setting, so Python reads it from the file, and runs none of it.
' If that fails, any name may be the workbook's own.
Private Function OwnFunctions() As String
    Dim path As String, copied As Boolean, answer As Variant
    If Not searched.HasVBProject Then Exit Function
    On Error GoTo tidy
    path = searched.FullName
    If Not XlflowFiles().FileExists(path) Then ' on OneDrive, it is a web address
        path = XlflowVariable("TEMP") & "\" & XlflowFiles().GetTempName() & "." & XlflowFiles().GetExtensionName(searched.Name)
        searched.SaveCopyAs path
        copied = True
    End If
    XlflowAsk "{own_functions}", Array(path), answer
tidy:
    If copied Then XlflowFiles().DeleteFile path
    XlflowUnreadVba = VarType(answer) <> vbString
    If XlflowUnreadVba Then OwnFunctions = XlflowNames() Else OwnFunctions = answer & "|"
End Function
