using System.Collections.Concurrent;
using System.Xml.Linq;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace PatchDelta.Tests;

/// <summary>
/// One package's source as the compiler sees it for .NET. Paths are relative to the package, with slashes.
/// </summary>
internal sealed class PackageSource
{
    private static readonly string Src = Path.Combine(Repository.Root, "src");
    private static readonly ConcurrentDictionary<string, PackageSource> Cache = new();
    private static readonly ConcurrentDictionary<string, MetadataReference> References = new();
    private static readonly CSharpParseOptions Syntax = new(LanguageVersion.Preview, preprocessorSymbols: ["NET"]);

    private static readonly string[] ImplicitUsings =
    [
        "System",
        "System.Collections.Generic",
        "System.IO",
        "System.Linq",
        "System.Net.Http",
        "System.Threading",
        "System.Threading.Tasks",
    ];

    // A type that is not found, a namespace that lacks it, or one that cannot be reached.
    private static readonly string[] UnresolvedType = ["CS0246", "CS0234", "CS0122"];

    private readonly CSharpCompilation _compilation;
    private readonly SyntaxTree[] _trees;

    private PackageSource(string name)
    {
        var folder = Path.Combine(Src, name);
        _trees = [.. FilesOf(name).Select(file => Parse(File.ReadAllText(Path.Combine(folder, file)), file))];
        _compilation = CSharpCompilation.Create(
            name,
            [.. _trees, GlobalUsings(Path.Combine(folder, name + ".csproj"))],
            ReferencesFor(name),
            new CSharpCompilationOptions(OutputKind.DynamicallyLinkedLibrary)
        );

        // A name that does not resolve would hide its uses.
        Assert.Empty(_compilation.GetDeclarationDiagnostics().Where(d => UnresolvedType.Contains(d.Id)).ToList());
        var inFolders = _trees.Where(tree => !IsAtRoot(tree.FilePath));
        Uses = [.. inFolders.AsParallel().AsOrdered().SelectMany(UsesIn)];
    }

    public static IEnumerable<string> Names =>
        Directory
            .GetDirectories(Src)
            .SelectMany(d => Directory.GetFiles(d, "*.csproj"))
            .Select(Path.GetFileNameWithoutExtension);

    /// <summary>By the files in its folders. Those at its root may use anything.</summary>
    public IReadOnlyList<Use> Uses { get; }

    public static PackageSource Of(string name) => Cache.GetOrAdd(name, n => new PackageSource(n));

    public static string[] FilesOf(string name)
    {
        var folder = Path.Combine(Src, name);
        var files = Directory
            .GetFiles(folder, "*.cs", SearchOption.AllDirectories)
            .Select(file => Path.GetRelativePath(folder, file).Replace('\\', '/'));
        return [.. files.Where(file => file.Split('/')[0] is not ("bin" or "obj")).Order()];
    }

    public static bool IsAtRoot(string file) => !file.Contains('/');

    /// <summary>The types that the files at the root declare, less those inside another type.</summary>
    public IEnumerable<ISymbol> RootTypes() =>
        from tree in _trees
        where IsAtRoot(tree.FilePath)
        let model = _compilation.GetSemanticModel(tree)
        from node in tree.GetRoot().DescendantNodes(n => n is CompilationUnitSyntax or BaseNamespaceDeclarationSyntax)
        where node is BaseTypeDeclarationSyntax or DelegateDeclarationSyntax
        select model.GetDeclaredSymbol(node);

    private static SyntaxTree Parse(string text, string path) => CSharpSyntaxTree.ParseText(text, Syntax, path);

    private static SyntaxTree GlobalUsings(string project)
    {
        var own = XDocument.Load(project).Descendants("Using").SelectMany(u => u.Attribute("Include").Value.Split(';'));
        return Parse(string.Concat(ImplicitUsings.Concat(own).Select(name => $"global using {name};")), "");
    }

    /// <summary>All that the tests run with, but for the package itself and the programs.</summary>
    private static IEnumerable<MetadataReference> ReferencesFor(string package)
    {
        var siblings = Names.Where(name => name != package).ToHashSet();
        foreach (var file in ((string)AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES")).Split(Path.PathSeparator))
        {
            var assembly = Path.GetFileNameWithoutExtension(file);
            var isOurs = assembly.StartsWith("PatchDelta", StringComparison.Ordinal);
            if (!isOurs || siblings.Contains(assembly))
            {
                yield return References.GetOrAdd(file, path => MetadataReference.CreateFromFile(path));
            }
        }
    }

    private IEnumerable<Use> UsesIn(SyntaxTree tree)
    {
        var model = _compilation.GetSemanticModel(tree);
        foreach (var node in tree.GetRoot().DescendantNodes().Where(MayUseASymbol))
        {
            var info = model.GetSymbolInfo(node);
            var symbol = info.Symbol ?? info.CandidateSymbols.FirstOrDefault();
            if (symbol is null or INamespaceSymbol)
            {
                continue;
            }

            var line = node.GetLocation().GetLineSpan().StartLinePosition.Line + 1;
            yield return new Use(tree.FilePath, line, symbol.OriginalDefinition);
        }
    }

    // "var" is a name too, and stands for its type.
    private static bool MayUseASymbol(SyntaxNode node) =>
        node is SimpleNameSyntax or ImplicitObjectCreationExpressionSyntax or ElementAccessExpressionSyntax;

    public sealed record Use(string File, int Line, ISymbol Symbol)
    {
        /// <summary>None for a symbol of another assembly.</summary>
        public IEnumerable<string> DeclaringFiles =>
            Symbol.Locations.Where(l => l.IsInSource).Select(l => l.SourceTree.FilePath);

        public override string ToString() => $"{File}:{Line} uses {Symbol}";
    }
}
